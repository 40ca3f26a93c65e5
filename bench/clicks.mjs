// A simulated click log as a CSV file, and the pipeline that learns from it.
import { closeSync, openSync, writeSync } from 'node:fs';
import { FeatureHasher, LogisticRegression, Pipeline } from 'orthant';
import { generator } from './data.mjs';

const COUNTS = ['shown', 'clicked', 'position', 'age'];
/** How many values each field has. Their popularity is log-uniform. */
const FIELDS = [24, 7, 50, 200, 1000, 5000, 20_000, 1e5, 3e5, 1e6, 5e6, 2e7];
const NAMES = [...COUNTS, ...FIELDS.map((_, j) => `field${j}`)];

export const CLICK_PARAMS = {
  hasher: { inputCols: NAMES, outputCol: 'features', numFeatures: 2 ** 18 },
  logistic: { regParam: 0.01, maxIter: 20 },
};

export const clickPipeline = () =>
  new Pipeline({ stages: [new FeatureHasher(CLICK_PARAMS.hasher), new LogisticRegression(CLICK_PARAMS.logistic)] });

/** Returns the number of rows. */
export function writeClicks(path, bytes) {
  const { uniform } = generator(1);
  function line() {
    const counts = COUNTS.map(() => (uniform() < 0.1 ? '' : Math.floor(100 ** uniform())));
    const codes = FIELDS.map((size, j) => Math.imul(Math.floor(size ** uniform()) + (j << 25), 0x9e3779b1) >>> 0);
    const score = codes.reduce((total, code) => total + 0.4 * Math.sin(code), (counts[1] - counts[2]) / 100 - 1.5);
    const label = Number(uniform() < 1 / (1 + Math.exp(-score)));
    return `${label},${counts},${codes.map((code) => code.toString(16).padStart(8, '0'))}\n`;
  }
  const file = openSync(path, 'w');
  let rows = 0;
  for (let written = writeSync(file, `label,${NAMES}\n`); written < bytes; rows += 1000)
    written += writeSync(file, Array.from({ length: 1000 }, line).join(''));
  closeSync(file);
  return rows;
}
