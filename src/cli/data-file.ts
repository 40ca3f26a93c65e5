import { noColumn, vectors } from '../columns/access.js';
import { type Dialect, vectorColumn } from '../columns/column.js';
import { FileError } from '../core/errors.js';
import { param, type Values } from '../core/param.js';
import type { Source } from '../core/source.js';
import { MissingTypedColumn } from '../data/io/csv/layout.js';
import { readCsvLike } from '../data/io/csv/read.js';
import { fileError } from '../data/io/input.js';
import { withRereading } from '../data/io/rereading.js';
import { type CsvOptions, DataFrame, readArrow, readJson, readLibsvm, readParquet } from '../index.js';
import { UsageError } from './arguments.js';
import { printWarning as onWarning } from './output.js';

const EXTENSIONS = {
  csv: /^(csv|tsv)$/,
  json: /^(json|jsonl|ndjson)$/,
  parquet: /^(parquet|pq)$/,
  arrow: /^(arrow|feather)$/,
  libsvm: /^(libsvm|svm)$/,
};
type Format = keyof typeof EXTENSIONS;

export const dataFlags = {
  format: param.choice({
    of: Object.keys(EXTENSIONS) as Format[],
    default: undefined,
    doc: "The data's format: csv, json, parquet, arrow or libsvm. By default its extension tells.",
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

/** In the names of features whose file counted from 0, so that their model reads later files alike. */
export const FROM_ZERO = 'from0';

/** What a model knows of its data, and one file may not show. */
export interface Expected {
  readonly numFeatures?: number;
  readonly zeroBased?: boolean;
  /** Columns in which 007 is not 7. */
  readonly texts?: readonly string[];
  readonly dialect?: Dialect;
}

async function readVectors(path: Source, numFeatures: number | undefined, zeroBased: boolean): Promise<DataFrame> {
  try {
    const frame = await readLibsvm(path, { numFeatures, zeroBased });
    const { rows } = vectors(frame, 'features');
    const named = vectorColumn(rows, [{ name: FROM_ZERO, size: rows.numCols }]);
    return zeroBased ? new DataFrame(new Map(frame.data).set('features', named)) : frame;
  } catch (error) {
    if (zeroBased || !(error instanceof FileError) || error.option !== 'zeroBased') throw error;
    return readVectors(path, numFeatures, true);
  }
}

export function readData(
  path: string,
  { format, csv, zeroBased }: Values<typeof dataFlags>,
  expected: Expected = {},
): Promise<DataFrame> {
  const extension = /\.(\w+)(\.gz)?\/?$/.exec(path.toLowerCase())?.[1] ?? '';
  const chosen = format ?? (Object.keys(EXTENSIONS) as Format[]).find((name) => EXTENSIONS[name].test(extension));
  if (!chosen)
    throw new UsageError(
      `the name ${path} does not tell its format. Give --format ${Object.keys(EXTENSIONS).join('|')}.`,
    );
  if (chosen === 'libsvm')
    return withRereading(path, (again) =>
      readVectors(again, expected.numFeatures, zeroBased || Boolean(expected.zeroBased)),
    );
  if (chosen !== 'csv') return { json: readJson, parquet: readParquet, arrow: readArrow }[chosen](path, { onWarning });
  const texts = Object.fromEntries(expected.texts?.map((name) => [name, 'string'] as const) ?? []);
  const { nullValues } = expected.dialect ?? {};
  const options = { nullValues, ...csv, onWarning, types: { ...texts, ...(csv as CsvOptions)?.types } };
  return readCsvLike(path, options, expected.dialect).catch((error) => {
    // The user asked for no type: it is the model that reads this column.
    throw error instanceof MissingTypedColumn && Object.hasOwn(texts, error.column)
      ? fileError(path, noColumn(error.column, error.names).message, undefined, { column: error.column })
      : error;
  });
}
