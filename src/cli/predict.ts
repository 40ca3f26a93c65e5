import { param } from '../core/param.js';
import type { Run } from '../core/run.js';
import { quote } from '../core/text.js';
import { DataFrame } from '../data/frame.js';
import { findFiles } from '../data/io/find-files.js';
import { advisingFlags } from './advice.js';
import { type Command, UsageError } from './arguments.js';
import { dataFlags, openData, type Rows, withDataRun } from './data-file.js';
import { formatOf } from './formats.js';
import { ModelInput } from './model-input.js';
import { openFitted } from './open-model.js';
import { requireFree, requireOtherThan, standardOutput } from './output.js';
import { type OutputFormat, writePredictions } from './write-predictions.js';

const flags = {
  keep: param.strings({ default: [], doc: 'Columns to print before the predictions, such as an id.' }),
  out: param.string({
    default: undefined,
    doc: 'The file to write them in: CSV, or by its extension JSON, Parquet or Arrow. It is whole or not there.',
  }),
  overwrite: param.boolean({ default: false, doc: 'Replace an earlier file.' }),
  ...dataFlags,
};

/** A name that starts so is in no file. */
const KEPT = '\0';

/** The kept columns, and the model's outputs. */
async function outputsFor(reading: ModelInput, input: DataFrame, run: Run): Promise<DataFrame> {
  const { model, predictor, isForRawTables } = reading;
  const keep = input.count() > 0 ? reading.keep : [];
  // Under other names, the kept columns pass through every stage untouched.
  const features = reading.featuresIn(input).append(keep.map((name, i) => [KEPT + i, input.require(name)]));
  const output = await model.transform(features, run.options);
  const own = Object.keys(predictor?.predictor.outputs ?? {}).map((name) => predictor!.columnName(name));
  const first = output.columns.findIndex((name) => (predictor ? own.includes(name) : !features.data.has(name)));
  const kept = keep.map((name, i) => [name, output.require(KEPT + i)] as const);
  const outputs = [...output.data].slice(first).map(([name, column]) => {
    if (!isForRawTables || !keep.includes(name)) return [name, column] as const;
    let free = name;
    while (keep.includes(free) || output.data.has(free)) free += '_';
    run.warn(`--keep has a column ${quote(name)}, so the model's output is named ${quote(free)}.`);
    return [free, column] as const;
  });
  return output.withData([...kept, ...outputs]);
}

function outputFormat(out: string | undefined, json: boolean): OutputFormat {
  if (/\.(jsonl|ndjson)(\.gz)?$/i.test(out ?? '')) return 'jsonl';
  const named = formatOf(out ?? '');
  if (named === 'libsvm') throw new UsageError('--out writes CSV, JSON, Parquet or Arrow, and not LIBSVM');
  if (json && named && named !== 'json') throw new UsageError(`--json asks for JSON, but --out names ${named}`);
  return named ?? (json ? 'json' : 'csv');
}

export const predict: Command<typeof flags> = {
  summary: "Print a model's predictions for each row, as CSV",
  takes: ['MODEL', 'DATA...'],
  flags,

  async run([modelPath, ...paths], options) {
    const { out, overwrite } = options;
    const format = outputFormat(out, options.json);
    if (await requireFree(out, overwrite))
      await requireOtherThan(out!, [modelPath, ...(await findFiles(paths)).map(String)]);
    const reading = new ModelInput(await openFitted(modelPath), options.keep);
    async function work(run: Run): Promise<void> {
      const write = (rows: Rows): Promise<void> =>
        writePredictions(rows, out ?? standardOutput(), format, overwrite, run);
      const outputs = (input: DataFrame): Promise<DataFrame> => outputsFor(reading, input, run);
      const data = await openData(paths, options, run, reading.expected);
      if (data instanceof DataFrame) return write(await outputs(data));
      return data.peek(run, (sample, scan) => {
        const columns = reading.columnsIn(sample);
        return write(
          scan.derive(
            () => outputs,
            () => columns,
          ),
        );
      });
    }
    // A bar would break into the rows.
    const running = { ...options, quiet: options.quiet || (out === undefined && process.stdout.isTTY) };
    await (reading.isForRawTables
      ? advisingFlags([], (warn) => withDataRun('Predicting', running, work, warn))
      : withDataRun('Predicting', running, work));
    return undefined;
  },
};
