// A table as training and held-out rows, with its texts as indexed categories.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { extname, join } from 'node:path';
import { Pipeline, readCsv, readJson, readParquet, StringIndexer, VectorAssembler } from 'orthant';
import { dataset } from '../../examples/datasets.js';
import { CACHE, condaEnvironment } from '../../scripts/conda.mjs';
import { benchFile } from '../peers.mjs';

const READERS = { '.csv': readCsv, '.json': readJson, '.parquet': readParquet };
const HELD_OUT_SHARE = 0.25;
/** A small table is split several times, until about this many rows have been held out. */
const [HELD_OUT_ROWS, MOST_SPLITS] = [3000, 8];

function exportFromR(source) {
  const [library, name] = source.split('/');
  const file = join(CACHE, 'tables', `${library}-${name}.csv`);
  if (existsSync(file)) return file;
  const prefix = condaEnvironment(`r-${library}`, ['r-base', `r-${library.toLowerCase()}`]);
  mkdirSync(join(CACHE, 'tables'), { recursive: true });
  execFileSync(join(prefix, 'bin', 'Rscript'), [benchFile('quality/export.R'), library, name, `${file}.part`]);
  renameSync(`${file}.part`, file);
  return file;
}

/** The raw table, with the column to predict as `target`. */
async function readTable({ from, label, derive = (value) => value, drop = [], prepare = (frame) => frame }) {
  const file = from.includes('/') ? exportFromR(from) : dataset(from);
  const frame = await READERS[extname(file)](file);
  return prepare(frame)
    .filter((row) => row[label] !== null)
    .withColumn('target', (row) => derive(row[label]))
    .drop(label, ...drop);
}

/** Each has `training` and `heldOut` frames of `features` and `label`, the same rows as they were read in `raw`, and lists the `categorical` features. */
export async function splitsOf(table) {
  const raw = await readTable(table);
  let frame = raw.drop(table.raw ?? []);
  const isText = (name) => frame.column(name).type === 'string';
  const inputs = frame.columns.filter((name) => name !== 'target');
  const [texts, numbers] = [inputs.filter(isText), inputs.filter((name) => !isText(name))];
  let numClasses = 0;
  if (isText('target')) {
    const indexer = await new StringIndexer({ inputCol: 'target', outputCol: 'label' }).fit(frame);
    [frame, numClasses] = [await indexer.transform(frame), indexer.labels.length];
  } else {
    frame = frame.withColumnRenamed('target', 'label');
  }
  const indices = texts.map((name) => `${name} index`);
  const stages = [
    ...texts.map((inputCol, i) => new StringIndexer({ inputCol, outputCol: indices[i], handleInvalid: 'keep' })),
    new VectorAssembler({ inputCols: [...indices, ...numbers], outputCol: 'features', handleInvalid: 'keep' }),
  ];
  const splits = [];
  const count = Math.min(MOST_SPLITS, Math.ceil(HELD_OUT_ROWS / (HELD_OUT_SHARE * frame.count())));
  for (let seed = 1; seed <= count; seed++) {
    const [parts, rawParts] = [frame, raw].map((own) => own.randomSplit([1 - HELD_OUT_SHARE, HELD_OUT_SHARE], seed));
    const features = await new Pipeline({ stages }).fit(parts[0]);
    const [training, heldOut] = await Promise.all(
      parts.map(async (part) => (await features.transform(part)).select('features', 'label')),
    );
    const mostCategories = Math.max(0, ...features.stages.map(({ labels }) => labels?.length ?? 0));
    splits.push({ training, heldOut, raw: rawParts, numClasses, categorical: texts.map((_, i) => i), mostCategories });
  }
  return splits;
}
