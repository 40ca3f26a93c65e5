// A command's data: a frame if it safely fits the budget, and otherwise a scan.
import { param, type Values } from '../core/param.js';
import { progressBar } from '../core/progress.js';
import { Run } from '../core/run.js';
import type { Source } from '../core/source.js';
import type { DataFrame } from '../data/frame.js';
import { findFiles, sourcesName } from '../data/io/find-files.js';
import { WatchedFile } from '../data/io/watched-files.js';
import { Footprint } from '../data/scan/footprint.js';
import { joinBatches } from '../data/scan/join-batches.js';
import type { Scan } from '../data/scan/scan.js';
import { sum } from '../linalg/arrays.js';
import { UsageError } from './arguments.js';
import { type Expected, type Format, type FormatName, formatOf, FORMATS } from './formats.js';
import { interruptibly } from './interrupt.js';
import { defaultMemory, memory } from './memory.js';
import { printWarning } from './output.js';
import { closeStandardInput, sourcesOf, STANDARD_INPUT } from './standard-input.js';

export type Rows = DataFrame | Scan;

/** Of the budget. Rows that are read whole are held again as features, as a split, and by the backend. */
const WHOLE_SHARE = 1 / 8;
const GZIP_RATIO = 5;

export const dataFlags = {
  memory,
  threads: param.number({ default: undefined, min: 1, integer: true, doc: 'The most CPU threads.' }),
  quiet: param.boolean({ default: false, doc: 'Show no progress.' }),
  format: param.choice({
    of: Object.keys(FORMATS) as FormatName[],
    default: undefined,
    doc: "The data's format: csv, json, parquet, arrow or libsvm. By default its extension tells, and standard input is csv.",
  }),
  zeroBased: param.boolean({
    default: false,
    doc: 'The indices of a LIBSVM file count from 0, though it has no index 0.',
  }),
  csv: param.custom(
    { default: undefined, doc: `The options of readCsv as JSON, such as '{"header": false}'.` },
    (options: object, name): object => {
      if (typeof options === 'object' && options !== null && !Array.isArray(options)) return options;
      throw new UsageError(`${name} must be a JSON object`);
    },
  ),
};

type DataFlags = Values<typeof dataFlags>;

/** Gives `work` the flags' budget and progress, and a signal that Ctrl-C aborts. */
export async function withDataRun<T>(
  name: string,
  flags: DataFlags,
  work: (run: Run) => Promise<T>,
  onWarning: (message: string) => void = printWarning,
): Promise<T> {
  const options = { memory: flags.memory ?? (await defaultMemory()), threads: flags.threads, onWarning };
  const onProgress = flags.quiet ? undefined : progressBar();
  return interruptibly((signal) => work(new Run(name, { ...options, signal, onProgress })).finally(closeStandardInput));
}

/** About the bytes of the files once they are unzipped; NaN if one is a pipe or a URL. The reader reports a missing one. */
async function sizeOf(files: readonly Source[]): Promise<number> {
  const sizes = files.map(async (file) => {
    const size = (await WatchedFile.of(file).catch(() => ({ size: 0 }))).size ?? NaN;
    return typeof file === 'string' && /\.gz$/i.test(file) ? GZIP_RATIO * size : size;
  });
  return sum(await Promise.all(sizes));
}

/** All rows, unless they turn out to take more than `bytes`. */
async function batchesWithin(scan: Scan, bytes: number, run: Run): Promise<DataFrame[] | undefined> {
  const [footprint, batches] = [new Footprint(), [] as DataFrame[]];
  const silent = new Run('Reading', { ...run.options, onProgress: undefined });
  for await (const batch of scan.map(silent, undefined, (own) => own)) {
    if (footprint.add(batch) > bytes) return undefined;
    batches.push(batch);
  }
  return batches;
}

/** Standard input has the format of the files beside it, and is CSV without any. */
async function formatIn(args: readonly string[]): Promise<FormatName> {
  const path = args.find((own) => own !== STANDARD_INPUT);
  const name = path === undefined ? 'csv' : (formatOf(path) ?? formatOf(String((await findFiles(path))[0])));
  if (name) return name;
  throw new UsageError(`the name ${path} does not tell its format. Give --format ${Object.keys(FORMATS).join('|')}.`);
}

export async function openData(
  args: readonly string[],
  flags: DataFlags,
  run: Run,
  expected: Expected = {},
): Promise<Rows> {
  const paths = await run.waitFor(sourcesOf(args));
  const files = await findFiles(paths);
  const name = flags.format ?? (await formatIn(args));
  const [format, size, limit] = [FORMATS[name] as Format, await sizeOf(files), run.memory * WHOLE_SHARE];
  const request = {
    ...expected,
    zeroBased: flags.zeroBased || expected.zeroBased,
    csv: flags.csv,
    paths,
    hasStream: Number.isNaN(size),
    run,
  };
  const read = (): Promise<DataFrame> => run.waitFor(format.read(request));
  // A stream's size is unknown, and reading it whole is the more lenient.
  const isLarge = Number.isNaN(size) ? flags.memory !== undefined : size > limit;
  if (!format.scan || (Number.isNaN(size) && !format.scansStreams)) {
    if (isLarge && flags.memory !== undefined)
      run.warn(
        `${sourcesName(paths)} is read whole, whatever --memory says, because it is ${format.scan ? `a stream of ${name}` : 'JSON'}.`,
      );
    return read();
  }
  if (!isLarge && !format.isPacked) return read();
  const scan = await format.scan(request);
  if (isLarge) return scan;
  // Where a scan is the stricter, the reader has the last word.
  const batches = await batchesWithin(scan, limit, run).catch(() => (run.throwIfAborted(), []));
  if (!batches) return scan;
  return batches.length > 0 ? run.finish(joinBatches(batches)) : read();
}
