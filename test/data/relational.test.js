// union, join and groupBy, beside plain loops over row objects.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DataFrame, readCsv, StringIndexer, Vectors } from '../../src/index.js';

const csv = (text) => readCsv(new TextEncoder().encode(text));
const key = { id: fc.constantFrom(1, 2, 2.5, null), name: fc.constantFrom('a', '', '__proto__', null) };
const table = (more) =>
  fc.array(fc.record({ ...key, ...more }, { noNullPrototype: true }), { minLength: 1, maxLength: 8 });

describe('union', () => {
  test('matches columns by name, and keeps every kind of cell', () => {
    const first = [{ n: 1, text: null, v: Vectors.dense(1, 2), big: 2n ** 60n, when: new Date(0) }];
    const second = [{ when: null, big: 3, v: Vectors.sparse(2, [1], [5]), text: 'x', n: 2.5 }];
    const both = DataFrame.from(first).union(second).collect();
    expect(both.map(({ v }) => v.toArray())).toEqual([
      [1, 2],
      [0, 5],
    ]);
    expect(both).toMatchObject([
      { n: 1, text: null, big: 2n ** 60n },
      { n: 2.5, text: 'x', big: 3n, when: null },
    ]);
    expect(DataFrame.from([]).union(first).collect()).toEqual(first);
  });

  test('keeps the spelling of codes that one file has only as numbers', async () => {
    const [numbers, more, words] = await Promise.all(
      ['code,n\n007,1\n12,2\n', 'code,n\n5,1\n', 'code,n\nSW1,3\n'].map(csv),
    );
    expect(more.union(numbers).union(words).column('code').toArray()).toEqual(['5', '007', '12', 'SW1']);
  });

  test.each([
    ['TRUE', false, 'false'],
    ['2024-03-01', new Date(0), '1970-01-01'],
  ])('spells a cell that came from no file beside %s', async (text, cell, spelt) => {
    const both = (await csv(`a,n\n${text},1\n`)).union({ a: [cell], n: [2] });
    expect(
      both
        .union({ a: ['other'], n: [3] })
        .column('a')
        .toArray(),
    ).toEqual([text, spelt, 'other']);
  });

  test('refuses columns that do not fit', async () => {
    const frame = DataFrame.from({ a: [1], v: [[1, 2]] });
    expect(() => frame.union({ b: [1], v: [[1, 2]] })).toThrow(/only one of the frames has "a", "b"/);
    expect(() => frame.union({ a: ['x'], v: [[1, 2]] })).toThrow(/"a" has numbers in one frame, and the type string/);
    expect(() => frame.union({ a: [1], v: [[1]] })).toThrow(/size 2 in one frame, and vectors of the size 1/);
    const indexed = async (x) =>
      (await new StringIndexer({ inputCol: 'x', outputCol: 'i' }).fit({ x })).transform({ x });
    const [first, other] = [await indexed(['a']), await indexed(['b'])];
    expect(first.union(first).column('i').metadata).toEqual({ categories: ['a'] });
    expect(() => first.union(other)).toThrow(/stand for other categories/);
  });
});

describe('join', () => {
  test.each(['inner', 'left', 'right', 'outer', 'semi', 'anti'])('%s', (how) => {
    const [lefts, rights] = [
      table({ x: fc.nat(9) }),
      table({ words: fc.constantFrom(['w'], ['u', 'v'], null), y: fc.string() }),
    ];
    const check = (left, right) => {
      const matches = (a, b) => a.id !== null && a.name !== null && a.id === b.id && a.name === b.name;
      const expected = left.flatMap((a) => {
        const found = right.filter((b) => matches(a, b)).map((b) => ({ ...a, ...b }));
        if (how === 'semi' || how === 'anti') return found.length > 0 === (how === 'semi') ? [a] : [];
        return found.length === 0 && /left|outer/.test(how) ? [{ ...a, words: null, y: null }] : found;
      });
      if (/right|outer/.test(how))
        expected.push(...right.filter((b) => !left.some((a) => matches(a, b))).map((b) => ({ ...b, x: null })));
      expect(DataFrame.from(left).join(right, ['id', 'name'], how).collect()).toEqual(expected);
    };
    fc.assert(fc.property(lefts, rights, check), { seed: 1, numRuns: 80 });
  });

  test('with no rows on one side gives null in every kind of column', () => {
    const other = DataFrame.from([
      { id: 1, text: 'a', words: ['a'], dense: [1], sparse: Vectors.sparse(3, [], []), big: 2n ** 60n },
    ]);
    const joined = DataFrame.from({ id: [1] }).join(other.slice(0, 0), 'id', 'left');
    const expected = [{ id: 1, text: null, words: null, dense: null, sparse: null, big: null }];
    for (const own of [joined, DataFrame.from(joined.toArrow())]) expect(own.collect()).toEqual(expected);
  });

  test('refuses keys of other kinds, columns of one name, and an explosion', () => {
    const frame = DataFrame.from({ id: [1], x: [2] });
    expect(() => frame.join({ id: ['1'] }, 'id')).toThrow(/"id" has numbers in one frame/);
    expect(() => frame.join(frame, 'id')).toThrow(/both frames have "x"/);
    expect(() => frame.join(frame, 'id', 'sideways')).toThrow(/how must be one of/);
    const same = DataFrame.from({ id: new Float64Array(20_000) });
    expect(() => same.join(same, 'id')).toThrow(/would have 400,000,000 rows/);
  });
});

describe('groupBy', () => {
  test('counts and sums as a loop does', () => {
    const check = (rows) => {
      const groups = new Map();
      for (const { id, name, x } of rows) {
        const own = groups.get(JSON.stringify([id, name])) ?? { id, name, rows: 0, 'sum(x)': null };
        groups.set(JSON.stringify([id, name]), {
          ...own,
          rows: own.rows + 1,
          'sum(x)': x === null ? own['sum(x)'] : own['sum(x)'] + x,
        });
      }
      expect(
        DataFrame.from(rows)
          .groupBy('id', 'name')
          .agg({ rows: ['count', '*'], x: 'sum' })
          .collect(),
      ).toEqual([...groups.values()]);
    };
    fc.assert(fc.property(table({ x: fc.constantFrom(1, 2, null) }), check), { seed: 2, numRuns: 80 });
  });

  const frame = DataFrame.from({
    g: ['a', 'a', 'b', 'a', 'c', 'a', 'd', 'd'],
    x: [1, 2, 5, 6, null, 2, NaN, 1],
    text: [...'qpzrstuv'],
  });

  test.each([
    ['count', [4, 1, 0, 2]],
    ['countDistinct', [3, 1, 0, 2]],
    ['mean', [2.75, 5, null, NaN]],
    ['median', [2, 5, null, NaN]],
    ['variance', [14.75 / 3, null, null, NaN]],
    ['stddev', [Math.sqrt(14.75 / 3), null, null, NaN]],
    ['min', [1, 5, null, 1]],
    ['max', [6, 5, null, NaN]],
  ])('%s passes over null, and not over NaN', (kind, expected) => {
    expect(
      frame
        .groupBy('g')
        .agg({ out: [kind, 'x'] })
        .column('out')
        .toArray(),
    ).toEqual(expected);
  });

  test("has Spark's shortcuts and names, and adds whole numbers exactly", () => {
    expect(frame.groupBy('g').count().head()).toEqual({ g: 'a', count: 4 });
    expect(frame.groupBy('g').mean().columns).toEqual(['g', 'avg(x)']);
    expect(frame.groupBy().min('text').collect()).toEqual([{ 'min(text)': 'p' }]);
    expect(frame.slice(0, 0).groupBy().count().collect()).toEqual([{ count: 0 }]);
    expect(
      DataFrame.from({ n: [2n ** 53n - 1n, 2n] })
        .groupBy()
        .sum()
        .head(),
    ).toEqual({ 'sum(n)': 2n ** 53n + 1n });
    expect(() => frame.groupBy('g').agg({ x: ['min', 'max'] })).toThrow(/x must be one aggregate, or/);
    expect(() => frame.groupBy('g').sum('text')).toThrow(/"text" must hold numbers/);
    expect(() => DataFrame.from({ v: [[1]] }).groupBy('v')).toThrow(/to be a key/);
  });
});
