// Seeded data, and the raw files through which every entrant reads the same numbers.
import { closeSync, mkdtempSync, openSync, readFileSync, readSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const FACTORS = 8;
const FIELDS = 32;
const WORDS_IN_A_ROW = 100;
export const HELD_OUT_ROWS = 20_000;

export function generator(seed) {
  let state = seed;
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return (((bits ^ (bits >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, normals: (count, scale = 1) => new Float64Array(count).map(() => scale * normal()) };
}

/** Gaussian columns of variance 1, half of which comes from eight shared factors. */
function denseFeatures(rows, cols, random) {
  const loadings = Array.from({ length: cols }, () => {
    const direction = random.normals(FACTORS);
    const length = Math.hypot(...direction);
    return direction.map((value) => (value / length) * Math.SQRT1_2);
  });
  const values = new Float64Array(rows * cols);
  for (let i = 0; i < rows; i++) {
    const factors = random.normals(FACTORS);
    for (let j = 0; j < cols; j++) {
      let value = Math.SQRT1_2 * random.normal();
      for (let k = 0; k < FACTORS; k++) value += loadings[j][k] * factors[k];
      values[i * cols + j] = value;
    }
  }
  return { values };
}

/** One value in each field, with log-uniform popularity. Popular values are scattered, as hashing leaves them. */
function clickFeatures(rows, cols, random) {
  const size = cols / FIELDS;
  const indices = new Int32Array(rows * FIELDS).map((_, at) => {
    const rank = Math.floor((size + 1) ** random.uniform()) - 1;
    return (at % FIELDS) * size + ((rank * 2_654_435_761) % size);
  });
  return { indices, values: new Float64Array(indices.length).fill(1) };
}

/** Counts of distinct words, of which a few are common. Hashing scatters them over the columns. */
function textFeatures(rows, cols, random, words) {
  const indices = new Int32Array(rows * WORDS_IN_A_ROW);
  for (let i = 0; i < rows; i++) {
    const own = new Set();
    while (own.size < WORDS_IN_A_ROW) own.add((Math.floor(words * random.uniform() ** 3) * 2_654_435_761) % cols);
    indices.set(Int32Array.from(own).sort(), i * WORDS_IN_A_ROW);
  }
  return { indices, values: new Float64Array(indices.length).map(() => Math.ceil(-0.6 * Math.log(random.uniform()))) };
}

/** Each takes the row's `score(k)`, a random linear function with a variance near 1. */
const LABELS = {
  binary: (score, random) => Number(random.uniform() < 1 / (1 + Math.exp(1 - 1.5 * score(0)))),
  classes(score, random, { classes }) {
    const noisy = Array.from({ length: classes }, (_, k) => 1.5 * score(k) - Math.log(-Math.log(random.uniform())));
    return noisy.indexOf(Math.max(...noisy));
  },
  real: (score, random) => 3 + 2 * score(0) + random.normal(),
  rising: (_score, random, _spec, first) => Math.tanh(first) + 0.5 * random.normal(),
  count(score, random) {
    let count = 0;
    for (let left = Math.exp(0.5 + 0.5 * score(0)); (left += Math.log(random.uniform())) > 0;) count++;
    return count;
  },
  time: (score, random) => Math.exp(1 + 0.5 * score(0)) * (-Math.log(random.uniform())) ** 0.7,
};

/** Ends each observation at a random time, and returns 1 where the event came before that. */
function censor(times, random) {
  return times.map((time, i) => Number((times[i] = Math.min(time, -10 * Math.log(random.uniform()))) === time));
}

/** The training rows, followed by the held-out ones. */
export function makeData(spec) {
  const { cols, clicks, words } = spec;
  const rows = spec.rows + HELD_OUT_ROWS;
  const random = generator(1);
  const { values, indices } = (words ? textFeatures : clicks ? clickFeatures : denseFeatures)(
    rows,
    cols,
    random,
    words,
  );
  const perRow = values.length / rows;
  const truths = [];
  const labels = new Float64Array(rows).map((_, i) => {
    const score = (k) => {
      const truth = (truths[k] ??= random.normals(cols, 1 / Math.sqrt(perRow)));
      let total = 0;
      for (let at = i * perRow, j = 0; j < perRow; j++, at++) total += values[at] * truth[indices ? indices[at] : j];
      return total;
    };
    return LABELS[spec.label](score, random, spec, values[i * perRow]);
  });
  return { values, indices, labels, censor: spec.label === 'time' ? censor(labels, random) : undefined };
}

const PIECE = 2 ** 30;

function writeData(folder, spec, data) {
  writeFileSync(
    join(folder, 'spec.json'),
    JSON.stringify({ ...spec, arrays: Object.keys(data).filter((name) => data[name]) }),
  );
  for (const [name, array] of Object.entries(data)) {
    for (let at = 0; at < array?.byteLength; at += PIECE) {
      const piece = new Uint8Array(array.buffer, at, Math.min(PIECE, array.byteLength - at));
      writeFileSync(join(folder, name), piece, { flag: 'a' });
    }
  }
}

/** Makes a workload's files for the length of `use`, which gets their folder. */
export function withDataFiles(spec, use, data = makeData(spec)) {
  const folder = mkdtempSync(join(tmpdir(), 'orthant-bench-'));
  try {
    writeData(folder, spec, data);
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** All the rows; or with `times`, that many copies of the training rows. */
export function readData(folder, times) {
  const spec = JSON.parse(readFileSync(join(folder, 'spec.json'), 'utf8'));
  const arrays = spec.arrays.map((name) => {
    const { size } = statSync(join(folder, name));
    const bytes = times ? (size / (spec.rows + HELD_OUT_ROWS)) * spec.rows : size;
    const buffer = new ArrayBuffer(bytes * (times ?? 1));
    const file = openSync(join(folder, name));
    for (let at = 0; at < buffer.byteLength;)
      at += readSync(file, new Uint8Array(buffer, at, Math.min(PIECE, bytes - (at % bytes))), { position: at % bytes });
    closeSync(file);
    return [name, name === 'indices' ? new Int32Array(buffer) : new Float64Array(buffer)];
  });
  return { spec, data: Object.fromEntries(arrays) };
}
