// How the command line reads each format: whole, or as a scan.
import { noColumn, vectors } from '../columns/access.js';
import { type Dialect, vectorColumn } from '../columns/column.js';
import { FileError } from '../core/errors.js';
import type { Run } from '../core/run.js';
import type { Source } from '../core/source.js';
import { MissingTypedColumn } from '../data/io/csv/layout.js';
import { readCsvLike } from '../data/io/csv/read.js';
import { scanCsvLike } from '../data/io/csv/scan.js';
import { findFiles, sourcesName } from '../data/io/find-files.js';
import { withRereadingAll } from '../data/io/rereading.js';
import { Scan } from '../data/scan/scan.js';
import {
  type CsvOptions,
  type DataFrame,
  readArrow,
  readJson,
  readLibsvm,
  readParquet,
  scanArrow,
  scanLibsvm,
  scanParquet,
} from '../index.js';
import { MAX_VECTOR_SIZE } from '../linalg/vector.js';
import { withLateGapMarks } from './gap-marks.js';

/** In the names of features whose file counted from 0, so that their model reads later files alike. */
export const FROM_ZERO = 'from0';

/** What the flags say of the data, and what a model knows of it that one file may not show. */
export interface Expected {
  readonly numFeatures?: number;
  readonly zeroBased?: boolean;
  /** Columns in which 007 is not 7. */
  readonly texts?: readonly string[];
  readonly dialect?: Dialect;
  readonly csv?: CsvOptions;
  /** Whether a mark such as "?" is a gap in this column, where a scan has taken it for numbers. */
  takesGapMarks?(column: string): boolean;
}

export interface Request extends Expected {
  readonly paths: readonly Source[];
  /** Whether one of them is a pipe or a URL, which can be read only once. */
  readonly hasStream: boolean;
  readonly run: Run;
}

export interface Format {
  readonly extensions: RegExp;
  /** Whether a file's size says nothing of the memory that its rows take. */
  readonly isPacked?: boolean;
  read(request: Request): Promise<DataFrame>;
  scan?(request: Request): Scan | Promise<Scan>;
  readonly scansStreams?: boolean;
}

const readOptions = ({ run: { options } }: Request): Pick<CsvOptions, 'threads' | 'signal' | 'onWarning'> => ({
  threads: options.threads,
  signal: options.signal,
  onWarning: options.onWarning,
});

function csvOptions(request: Request): CsvOptions {
  const { texts = [], dialect, csv } = request;
  const types = { ...Object.fromEntries(texts.map((name) => [name, 'string'] as const)), ...csv?.types };
  return { nullValues: dialect?.nullValues, ...readOptions(request), ...csv, types };
}

/** The user asked for no type: it is the model that reads this column. */
function asMissingColumn(error: unknown, { paths, texts }: Request): unknown {
  if (!(error instanceof MissingTypedColumn && texts?.includes(error.column))) return error;
  const { column, names } = error;
  return new FileError(`${sourcesName(paths)}: ${noColumn(column, names).message}`, { column, cause: error });
}

function scanTable(request: Request): Scan {
  const { root, read } = scanCsvLike(request.paths, csvOptions(request), request.dialect);
  return new Scan(root, async function* (pass) {
    try {
      yield* read(pass);
    } catch (error) {
      throw asMissingColumn(error, request);
    }
  });
}

const hasIndexZero = (error: unknown): boolean => error instanceof FileError && error.option === 'zeroBased';

function namedFromZero(frame: DataFrame): DataFrame {
  const { rows } = vectors(frame, 'features');
  return frame.withData(
    new Map(frame.data).set('features', vectorColumn(rows, [{ name: FROM_ZERO, size: rows.numCols }])),
  );
}

async function readVectors(sources: readonly Source[], request: Request): Promise<DataFrame> {
  const { numFeatures, zeroBased = false } = request;
  try {
    const frame = await readLibsvm(sources, { ...readOptions(request), numFeatures, zeroBased });
    return zeroBased ? namedFromZero(frame) : frame;
  } catch (error) {
    if (zeroBased || !hasIndexZero(error)) throw error;
    return readVectors(sources, { ...request, zeroBased: true });
  }
}

/** One index 0 anywhere changes every row, so that is settled before the first row is used. */
async function scanVectors(request: Request): Promise<Scan> {
  const open = (zeroBased: boolean, numFeatures?: number): Scan =>
    scanLibsvm(request.paths, { ...readOptions(request), numFeatures, zeroBased });
  const isFromOne = (scan: Scan): Promise<boolean> =>
    scan.head(1, { ...request.run.options, onProgress: undefined }).then(
      () => true,
      (error) => (hasIndexZero(error) ? false : Promise.reject(error)),
    );
  // With a width, a scan sees only the first lines. Without one, it skims all files, and remembers the width.
  const skimmed = open(false);
  if (!request.zeroBased && (await isFromOne(open(false, MAX_VECTOR_SIZE))) && (await isFromOne(skimmed)))
    return request.numFeatures === undefined ? skimmed : open(false, request.numFeatures);
  return open(true, request.numFeatures).derive(() => namedFromZero);
}

export const FORMATS = {
  csv: {
    extensions: /^(csv|tsv)$/,
    read: (request) =>
      readCsvLike(request.paths, csvOptions(request), request.dialect).catch((error) => {
        throw asMissingColumn(error, request);
      }),
    scan: ({ takesGapMarks, texts = [], ...request }) => {
      const open = (more: readonly string[]): Scan => scanTable({ ...request, texts: [...texts, ...more] });
      return takesGapMarks && !request.hasStream ? withLateGapMarks(open, takesGapMarks) : open([]);
    },
    scansStreams: true,
  },
  json: { extensions: /^(json|jsonl|ndjson)$/, read: (request) => readJson(request.paths, readOptions(request)) },
  parquet: {
    extensions: /^(parquet|pq)$/,
    isPacked: true,
    read: (request) => readParquet(request.paths, readOptions(request)),
    scan: ({ paths }) => scanParquet(paths),
  },
  arrow: {
    extensions: /^(arrow|feather)$/,
    isPacked: true,
    read: (request) => readArrow(request.paths, readOptions(request)),
    scan: ({ paths }) => scanArrow(paths),
  },
  libsvm: {
    extensions: /^(libsvm|svm)$/,
    read: async (request) =>
      request.hasStream
        ? withRereadingAll(await findFiles(request.paths), (again) => readVectors(again, request))
        : readVectors(request.paths, request),
    scan: scanVectors,
  },
} satisfies Record<string, Format>;

export type FormatName = keyof typeof FORMATS;

export function formatOf(path: string): FormatName | undefined {
  const extension = /\.(\w+)(\.gz)?\/?$/.exec(path.toLowerCase())?.[1] ?? '';
  return (Object.keys(FORMATS) as FormatName[]).find((name) => FORMATS[name].extensions.test(extension));
}
