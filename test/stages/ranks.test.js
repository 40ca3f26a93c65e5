// What does not fit in memory is within the error that its warning states.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import { finishNow } from '../../src/core/run.js';
import { Distributions } from '../../src/features/statistics/distributions.js';
import { ENTRY_BYTES, midRank, midRankError, modeOfRanks, valueOfRank } from '../../src/features/statistics/ranks.js';
import * as ml from '../../src/index.js';
import { denseRows } from '../../src/linalg/rows.js';
import { cutScan } from '../support/cut-scan.js';

const ORDERS = {
  random: (_, __, random) => random.normal(),
  rising: (i) => i,
  falling: (i) => -i,
  inward: (i, count) => (i % 2 ? i : 2 * count - i),
  ties: (_, __, random) => Math.floor(random.uniform() ** 3 * 300),
  'a heavy value': (i, _, random) => (i % 7 ? random.normal() : 0.25),
  infinite: (i, _, random) => [Infinity, -Infinity][i % 9] ?? random.normal(),
};

function numbers(order, count, seed = 1) {
  const random = new Random(seed);
  return new Float64Array(count).map((_, i) => ORDERS[order](i, count, random));
}

/** How many rows lie between `value` and the rank. */
const distance = (sorted, value, rank) =>
  Math.max(0, sorted.indexOf(value) + 1 - rank, rank - sorted.lastIndexOf(value) - 1);
const occurrences = (values) => values.reduce((all, own) => all.set(own, (all.get(own) ?? 0) + 1), new Map());

/** From blocks of `size` values. */
function ranksOf(values, size, relativeError) {
  let all;
  for (let start = 0; start < values.length; start += size) {
    const part = values.slice(start, start + size);
    const own = new Distributions(denseRows(1, part.length, part), { memory: 1, relativeError });
    all = all ? finishNow(all.merge(own)) : own;
  }
  return finishNow(all.ranks(0));
}

test('every rank, mean rank and mode is within its bound, and that within relativeError', () => {
  const cases = fc.record({
    order: fc.constantFrom(...Object.keys(ORDERS)),
    count: fc.integer({ min: 1, max: 400 }),
    size: fc.integer({ min: 1, max: 90 }),
    relativeError: fc.constantFrom(0, 0.01, 0.04, 0.3, 1),
    seed: fc.nat(),
  });
  const holds = ({ order, count, size, relativeError, seed }) => {
    const values = numbers(order, count, seed);
    const [ranks, sorted, counts] = [ranksOf(values, size, relativeError), values.toSorted(), occurrences(values)];
    const [mode, slack] = [modeOfRanks(ranks), midRankError(ranks)];
    expect(Math.max(...counts.values()) - counts.get(mode.value)).toBeLessThanOrEqual(mode.error);
    if (mode.error === 0) expect(mode.value).toBe(sorted.find((own) => counts.get(own) === counts.get(mode.value)));
    expect(slack).toBeLessThanOrEqual(relativeError * count);
    return sorted.every((own, i) => {
      const { value, error } = valueOfRank(ranks, i + 1);
      const middle = sorted.indexOf(own) + counts.get(own) / 2;
      const isNear = distance(sorted, value, i + 1) <= error && Math.abs(midRank(ranks, own) - middle) <= slack;
      return isNear && counts.has(value) && error <= relativeError * count;
    });
  };
  fc.assert(fc.property(cases, holds), { seed: 1, numRuns: 150 });
});

test.each(Object.keys(ORDERS))('the summary stays small: %s', (order) => {
  expect(ranksOf(numbers(order, 30_000), 250, 0.01).byteLength / ENTRY_BYTES).toBeLessThan(400);
});

describe('a scan beyond its memory', () => {
  const count = 6000;
  const columns = { x: numbers('random', count), heavy: numbers('a heavy value', count) };
  columns.few = columns.x.map((x) => Math.round(2 * x));
  const sparse = Array.from(columns.x, (x, i) => ml.Vectors.sparse(3, i % 4 ? [[1, x]] : []));
  const frame = ml.DataFrame.from({ ...columns, sparse });
  const sorted = columns.x.toSorted();
  const on = (inputCol, more) => ({ inputCol, outputCol: 'out', relativeError: 0.01, ...more });

  async function fit(estimator, memory = 4096) {
    const warnings = [];
    const model = await estimator.fit(cutScan(frame, 250), { memory, onWarning: (text) => warnings.push(text) });
    if (model.fitInfo) expect(model.fitInfo.warnings).toEqual(warnings);
    return { model, warnings, bound: Number(/at most (\d+) of 6,000 rows/.exec(warnings[0])?.[1]) };
  }

  test('states the error of a median, of splits and of a range', async () => {
    const median = await fit(new ml.Imputer(on('x', { strategy: 'median' })));
    const splits = await fit(new ml.QuantileDiscretizer(on('x', { numBuckets: 8 })));
    const range = await fit(new ml.RobustScaler(on('sparse', { lower: 0.5, upper: 0.9 })));
    expect(median.warnings).toEqual([expect.stringMatching(/^The median of column "x" may be inexact/)]);
    expect(distance(sorted, median.model.state.surrogates[0], count / 2)).toBeLessThanOrEqual(median.bound);
    for (const [i, split] of splits.model.anyParams.splits.slice(1, -1).entries())
      expect(distance(sorted, split, ((i + 1) * count) / 8)).toBeLessThanOrEqual(splits.bound);
    const filled = columns.x.map((x, i) => (i % 4 ? x : 0)).sort();
    expect(distance(filled, range.model.range.toArray()[1], 0.9 * count)).toBeLessThanOrEqual(range.bound);
    expect([...range.model.median.toArray()]).toEqual([0, 0, 0]);
    for (const { bound } of [median, splits, range]) expect(bound).toBeLessThanOrEqual(0.01 * count);
  });

  test('says when a mode is not certain', async () => {
    const { warnings } = await fit(new ml.Imputer(on('x', { strategy: 'mode' })));
    expect(warnings).toEqual([expect.stringMatching(/mode of column "x" .* more frequent by at most \d+ of 6,000/)]);
  });

  test.each([
    ['a clear mode', on('heavy', { strategy: 'mode' }), 4096],
    ['a median of few values', on('few', { strategy: 'median' }), 4096],
    ['relativeError 0', on('x', { strategy: 'median', relativeError: 0 }), 4096],
    ['enough memory', on('x', { strategy: 'median' }), 2 ** 19],
  ])('is exact and silent for %s', async (_, params, memory) => {
    const { model, warnings } = await fit(new ml.Imputer(params), memory);
    expect([model.state, warnings]).toEqual([(await new ml.Imputer(params).fit(frame)).state, []]);
  });

  test("states the error of Spearman's correlation", async () => {
    const noise = numbers('random', count, 2);
    const rows = ml.DataFrame.from({ v: Array.from(columns.x, (x, i) => [x, x ** 3 + noise[i], columns.few[i]]) });
    const [warnings, source] = [[], cutScan(rows, 500)];
    const options = { memory: 2 ** 16, onWarning: (text) => warnings.push(text) };
    const found = (await ml.Correlation.corr(source, 'v', 'spearman', options)).toArray().flat();
    const exact = (await ml.Correlation.corr(rows, 'v', 'spearman')).toArray().flat();
    const bound = Number(/a correlation is off by at most ([\d.]+\d)/.exec(warnings[0])[1]);
    expect(Math.max(...found.map((own, i) => Math.abs(own - exact[i])))).toBeLessThan(bound);
    expect([bound < 0.01, source.passes]).toEqual([true, 1]);
  });
});
