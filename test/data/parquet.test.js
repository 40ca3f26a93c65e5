import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { parquetMetadata } from 'hyparquet';
import { ByteWriter, parquetWriteBuffer } from 'hyparquet-writer';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { describe, expect, test } from 'vitest';
import { attributeOf } from '../../src/data/attributes.js';
import { parquetLayout, SPARK_SCHEMA_KEY } from '../../src/formats/spark/schema.js';
import {
  DataFrame,
  DecisionTreeClassifier,
  LinearRegression,
  Pipeline,
  readParquet,
  StringIndexer,
  VectorAssembler,
  Vectors,
  writeArrow,
  writeCsv,
  writeParquet,
} from '../../src/index.js';
import { bytesOf, scratchFolder, written } from '../support/files.js';

const leaf = (name, type, repetition_type = 'OPTIONAL', more = {}) => [{ name, type, repetition_type, ...more }];
const group = (name, repetition_type, converted_type, ...children) => [
  { name, repetition_type, converted_type, num_children: children.length },
  ...children.flat(),
];
const list = (name, item) => group(name, 'OPTIONAL', 'LIST', group('list', 'REPEATED', undefined, item));
const map = (key, value) => group('c', 'OPTIONAL', 'MAP', group('key_value', 'REPEATED', undefined, key, value));
const text = (name, repetition) => leaf(name, 'BYTE_ARRAY', repetition, { converted_type: 'UTF8' });

/** A file of the one column `c`. */
function fileOf(elements, data, options) {
  const schema = group('root', undefined, undefined, elements);
  return new Uint8Array(
    parquetWriteBuffer({ schema, columnData: [{ name: 'c', data }], statistics: false, ...options }),
  );
}

/** The same pages under a changed footer. */
function withFooter(bytes, change) {
  const metadata = parquetMetadata(bytes);
  change(metadata);
  const writer = new ByteWriter();
  writer.appendBytes(bytes.subarray(0, bytes.length - 8 - metadata.metadata_length));
  writeMetadata(writer, metadata);
  writer.appendBytes(bytesOf('PAR1'));
  return new Uint8Array(writer.getBuffer());
}

function folderOf(files) {
  const folder = scratchFolder();
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  return folder;
}

const cellsIn = async (source, name = 'c') => (await readParquet(source)).column(name).toArray();

describe('layouts', () => {
  const int = (name, repetition = 'REQUIRED') => leaf(name, 'INT32', repetition);
  const outer = (inner) => group('c', 'OPTIONAL', 'LIST', inner);
  const required = (name, item) => group(name, 'REQUIRED', 'LIST', group('list', 'REPEATED', undefined, item));
  const ragged = [[1, 2], [], null, [3]];
  const nested = [[[1, 2], []], null, [[3]]];
  const pairs = [[{ p: 1, q: 2 }], [], null];
  const singles = [[{ p: 1 }, { p: 2 }], [], null];
  const struct = (name, repetition, ...names) => group(name, repetition, undefined, ...names.map((own) => int(own)));

  // Required nodes add no level, so the writer's three-level pages are also those of the legacy layouts.
  test.each([
    ['a repeated number', list('c', int('element')), outer(int('array', 'REPEATED')), ragged],
    ['a bare repeated field', required('c', int('element')), int('c', 'REPEATED'), [[1, 2], [], [3]]],
    [
      'a list of lists',
      list('c', required('element', int('element'))),
      outer(group('array', 'REPEATED', 'LIST', int('array', 'REPEATED'))),
      nested,
    ],
    ['two fields', list('c', struct('element', 'REQUIRED', 'p', 'q')), outer(struct('x', 'REPEATED', 'p', 'q')), pairs],
    [
      'one field in array',
      list('c', struct('element', 'REQUIRED', 'p')),
      outer(struct('array', 'REPEATED', 'p')),
      singles,
    ],
    [
      'one field in c_tuple',
      list('c', struct('element', 'REQUIRED', 'p')),
      outer(struct('c_tuple', 'REPEATED', 'p')),
      singles,
    ],
    ["Hive's bag", list('c', int('element')), outer(struct('bag', 'REPEATED', 'array_element')), ragged],
    [
      'an old map',
      map(text('key', 'REQUIRED'), int('value')),
      group('c', 'OPTIONAL', 'MAP_KEY_VALUE', group('map', 'REPEATED', undefined, text('k', 'REQUIRED'), int('v'))),
      [{ a: 1, b: 2 }, {}, null],
    ],
  ])('%s', async (_, modern, legacy, cells) => {
    const groups = legacy.filter((element) => !element.type).map(({ name }) => name);
    const leaves = legacy.filter((element) => element.type);
    const file = withFooter(fileOf(modern, cells), (metadata) => {
      metadata.schema = group('root', undefined, undefined, legacy);
      metadata.row_groups[0].columns.forEach(
        ({ meta_data }, i) => (meta_data.path_in_schema = [...groups, leaves[i].name]),
      );
    });
    expect(await cellsIn(file)).toEqual(cells);
  });

  test('a map is a list of pairs where an object would lose a key', async () => {
    const entries = (key) => list('c', group('element', 'REQUIRED', undefined, key, int('value')));
    const read = (key, pairs) => {
      const file = fileOf(entries(key), [pairs.map(([own, value]) => ({ key: own, value }))]);
      return cellsIn(
        withFooter(file, (metadata) => {
          metadata.schema = group('root', undefined, undefined, map(key, int('value')));
          for (const { meta_data } of metadata.row_groups[0].columns)
            meta_data.path_in_schema.splice(1, 2, 'key_value');
        }),
      );
    };
    const times = [1, 2].map((time) => [new Date(time), time]);
    const twice = [1, 2].map((value) => ['a', value]);
    expect(await read(leaf('key', 'INT64', 'REQUIRED', { converted_type: 'TIMESTAMP_MILLIS' }), times)).toEqual([
      times,
    ]);
    expect(await read(text('key', 'REQUIRED'), twice)).toEqual([twice]);
    expect(JSON.stringify(await read(text('key', 'REQUIRED'), [['__proto__', 1]]))).toBe('[{"__proto__":1}]');
  });

  test.each([
    ['nulls stay in ragged lists', 'DOUBLE', [[null, 1], [2]], [[null, 1], [2]]],
    ['booleans stay in ragged lists', 'BOOLEAN', [[true, false], []], [[true, false], []]],
    ['empty lists make no vector', 'DOUBLE', [[], null], [[], null]],
    ['small integers are numbers', 'INT64', [[1n, 2n], [3n]], [[1, 2], [3]]],
    ['large integers make no vector', 'INT64', [[1n], [2n ** 53n + 1n]], [[1n], [2n ** 53n + 1n]]],
    ['lists of one length are vectors', 'INT64', [[1n, null], null], [Vectors.dense(1, NaN), null]],
  ])('%s', async (_, type, data, cells) => {
    expect(await cellsIn(fileOf(list('c', leaf('element', type)), data))).toEqual(cells);
  });

  test("Spark's vectors of several sizes are carried along", async () => {
    const data = [
      { type: 1, values: [1, 2] },
      { type: 0, size: 3, indices: [1], values: [5] },
    ];
    const file = fileOf(parquetLayout([['c', 'Vector']]).schema.slice(1), data);
    expect(await cellsIn(file)).toEqual([[1, 2], { size: 3, indices: [1], values: [5] }]);
  });
});

describe('grouping', () => {
  const long = fc.constantFrom(1n, -7n, 2n ** 60n + 1n);
  const short = (item) => fc.array(fc.option(item, { freq: 9 }), { maxLength: 2 });

  test.each([
    ['integers', leaf('c', 'INT64'), long],
    ['bytes', leaf('c', 'BYTE_ARRAY'), fc.constantFrom(bytesOf('é'), Uint8Array.of(255))],
    ['lists of integers', list('c', leaf('element', 'INT64')), short(long)],
    ['lists of words', list('c', text('element')), short(fc.constantFrom('a', 'é'))],
    ['lists of lists', list('c', list('element', leaf('element', 'DOUBLE'))), short(short(fc.integer()))],
    ['structs', group('c', 'OPTIONAL', undefined, leaf('n', 'INT64')), fc.record({ n: fc.option(long) })],
  ])('%s give the same column however the rows are grouped', (_, elements, cell) => {
    const rows = fc.array(fc.option(cell, { freq: 3 }), { minLength: 1, maxLength: 5 });
    const property = fc.asyncProperty(rows, fc.integer({ min: 1, max: 3 }), async (data, size) => {
      const parts = {
        a: fileOf(elements, []),
        b: fileOf(elements, data.slice(0, size)),
        c: fileOf(elements, data.slice(size)),
      };
      const sources = [fileOf(elements, data), fileOf(elements, data, { rowGroupSize: size }), folderOf(parts)];
      const [whole, ...others] = await Promise.all(
        sources.map(async (source) => (await readParquet(source)).column('c')),
      );
      for (const other of others) expect([other.type, other.toArray()]).toEqual([whole.type, whole.toArray()]);
    });
    return fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test('a text is one category, whichever row groups hold it', async () => {
    const words = Array.from({ length: 10_000 }, (_, row) => `w${row % 5000}`);
    const frame = await readParquet(fileOf(text('c'), words, { rowGroupSize: 5000 }));
    const indexed = await (await new StringIndexer({ inputCol: 'c', outputCol: 'i' }).fit(frame)).transform(frame);
    const indices = indexed.column('i').toArray();
    expect(frame.column('c').toArray()).toEqual(words);
    expect(indices.slice(5000)).toEqual(indices.slice(0, 5000));
    expect(indexed.column('i').max()).toBe(4999);
  });

  test('a part that lacks the column keeps its rows, and leaves the type alone', async () => {
    const folder = folderOf({ a: await written(writeParquet, { x: [1, 2] }), b: fileOf(leaf('c', 'INT32'), [7]) });
    const column = (await readParquet(folder, { columns: ['c'] })).column('c');
    expect([column.type, ...column]).toEqual(['integer', null, null, 7]);
  });
});

describe('partition names', () => {
  const part = fileOf(leaf('c', 'INT32'), [1]);

  test.each([
    [
      ['S%C3%A3o%20Paulo', 'São%3A', '%F0%9F%98%80'],
      ['😀', 'São Paulo', 'São:'],
    ],
    [
      ['%2541', '100%', '5%E9', 'a+b'],
      ['%41', '100%', '5%E9', 'a+b'],
    ],
    [
      ['', '__HIVE_DEFAULT_PARTITION__'],
      ['', null],
    ],
    [
      ['01', '12', '__HIVE_DEFAULT_PARTITION__'],
      [1, 12, null],
    ],
    [
      ['007', '7'],
      ['007', '7'],
    ],
    [
      ['1.1', '1.10'],
      ['1.1', '1.10'],
    ],
    [
      ['1.0E-5', '2', 'NaN'],
      [1e-5, 2, NaN],
    ],
    [
      ['%2B49', '%2B7'],
      ['+49', '+7'],
    ],
    [
      ['12e3', '1e5'],
      ['12e3', '1e5'],
    ],
    [['2020-01-02 08%3A30%3A00'], [new Date('2020-01-02T08:30Z')]],
  ])('%j', async (names, values) => {
    const folder = folderOf(Object.fromEntries(names.map((name) => [`%C3%A9=${name}/part`, part])));
    expect(await cellsIn(folder, 'é')).toEqual(values);
  });

  test("a file's name is no partition", async () => {
    const frame = await readParquet(folderOf({ 'run=1.parquet': part, '.run=1.parquet.crc': 'sum' }));
    expect(frame.collect()).toEqual([{ c: 1 }]);
  });
});

describe('a column that cannot be decoded', () => {
  const columnData = [
    { name: 'x', data: [1, 2, 3], type: 'DOUBLE' },
    { name: 'odd', data: [1, 2, 3].map((byte) => new Uint8Array(12).fill(byte)), type: 'BYTE_ARRAY' },
  ];
  const sound = new Uint8Array(parquetWriteBuffer({ columnData, statistics: false }));
  const oddChunk = (metadata) => metadata.row_groups[0].columns[1];

  test.each([
    ['INTERVAL', (metadata) => (metadata.schema[2].converted_type = 'INTERVAL')],
    ['BSON', (metadata) => (metadata.schema[2].converted_type = 'BSON')],
    ['LZO', (metadata) => (oddChunk(metadata).meta_data.codec = 'LZO')],
    ['another file', (metadata) => (oddChunk(metadata).file_path = 'other.parquet')],
  ])('fails alone, when it is used: %s', async (cause, change) => {
    const frame = await readParquet(withFooter(sound, change));
    const derived = frame
      .filter((row) => row.x > 1)
      .withColumn('features', (row) => [row.x])
      .sort('x')
      .slice(1);
    expect(derived.drop('odd').collect()).toEqual([{ x: 3, features: Vectors.dense(3) }]);
    expect(String(derived)).toContain('<unreadable>');
    const uses = [
      () => derived.select('odd').collect(),
      () => derived.head(),
      () => derived.column('odd').get(0),
      () => derived.column('odd').sum(),
      () => derived.filter((row) => row.odd),
      () => derived.dropNulls(),
      () => derived.sort('odd'),
      () => new LinearRegression({ labelCol: 'odd' }).fit(derived),
      () => new StringIndexer({ inputCol: 'odd', outputCol: 'i' }).fit(derived),
      ...[writeArrow, writeCsv, writeParquet].map((write) => () => written(write, frame)),
    ];
    for (const use of uses)
      await expect((async () => use())()).rejects.toThrow(new RegExp(`column "odd" cannot be read.*${cause}`));
    const features = frame.withColumn('features', (row) => [row.x]);
    const model = await new LinearRegression({ labelCol: 'x' }).fit(features);
    expect((await model.transform(features)).column('prediction').get(2)).toBeCloseTo(3);
  });

  test('an unknown encoding fails only its column', async () => {
    const plain = columnData.map((column) => ({ ...column, encoding: 'PLAIN' }));
    const file = Buffer.from(parquetWriteBuffer({ columnData: plain, statistics: false }));
    // In Thrift: 3 values, no nulls, 3 rows, and then the encoding.
    const counts = Buffer.of(0x15, 6, 0x15, 0, 0x15, 6, 0x15);
    file[file.lastIndexOf(counts, Number(oddChunk(parquetMetadata(file)).meta_data.data_page_offset) + 20) + 7] = 100;
    const frame = await readParquet(file);
    expect(frame.column('x').toArray()).toEqual([1, 2, 3]);
    expect(() => frame.collect()).toThrow(/"odd" cannot be read, because its encoding/);
  });

  test('parts that disagree on its type fail only that column', async () => {
    const [a, b] = await Promise.all([1, 'one'].map((odd) => written(writeParquet, [{ x: 1, odd }])));
    const frame = await readParquet(folderOf({ a, b }));
    expect(frame.column('x').toArray()).toEqual([1, 1]);
    expect(() => frame.collect()).toThrow(/"odd" cannot be read, because its type differs/);
  });

  test.each([
    ['too many rows', (metadata) => (metadata.num_rows = metadata.row_groups[0].num_rows = 4n)],
    ['another total', (metadata) => (metadata.num_rows = 4n)],
    ['too few values', (metadata) => (oddChunk(metadata).meta_data.num_values = 2n)],
    ['a misplaced page', (metadata) => (oddChunk(metadata).meta_data.data_page_offset += 3n)],
    ['two columns of one name', (metadata) => (metadata.schema[2].name = 'x')],
  ])('a damaged file is still an error: %s', async (_, change) => {
    await expect(readParquet(withFooter(sound, change))).rejects.toMatchObject({ code: 'FILE_ERROR' });
  });
});

describe("Spark's metadata", () => {
  const withAttribute = (type, data, ml_attr) => {
    const { schema, kvMetadata } = parquetLayout([['c', type, { ml_attr }]]);
    return fileOf(schema.slice(1), data, { kvMetadata });
  };
  const metadataIn = async (source) => (await readParquet(source)).column('c').metadata;
  const vector = [{ type: 1, values: [0, 1, 0, 5] }];

  test.each([
    [{ type: 'nominal', vals: ['a', 'b'] }, { categories: ['a', 'b'] }],
    [{ type: 'nominal', num_vals: 3 }, { categories: ['0.0', '1.0', '2.0'] }],
    [{ type: 'binary' }, { categories: ['0.0', '1.0'] }],
    [{ name: 'c' }, {}],
    [{ type: 'nominal', vals: [1] }, {}],
    [{ type: 'nominal', num_vals: 2e9 }, {}],
    [null, {}],
  ])('%j is read', async (attribute, metadata) => {
    expect(await metadataIn(withAttribute('double', [0], attribute))).toEqual(metadata);
  });

  test("a vector's attributes are read, if they fit it", async () => {
    const attrs = {
      nominal: [{ idx: 1, name: 'n', vals: ['a', 'b', 'c'] }],
      binary: [{ idx: 2 }],
      numeric: [{ idx: 0, name: 'x' }],
    };
    expect((await metadataIn(withAttribute('Vector', vector, { attrs, num_attrs: 4 }))).features).toEqual([
      { name: 'x' },
      { name: 'n', categories: ['a', 'b', 'c'] },
      { name: 'c_2', categories: ['0.0', '1.0'] },
      { name: 'c_3' },
    ]);
    for (const num_attrs of [2, 5, 2e9])
      expect(await metadataIn(withAttribute('Vector', vector, { attrs, num_attrs }))).toEqual({});
  });

  test('parts with different categories give none', async () => {
    const [a, b] = [
      ['a', 'b'],
      ['b', 'a'],
    ].map((vals) => withAttribute('double', [0], { type: 'nominal', vals }));
    expect(await metadataIn(folderOf({ a, b: a }))).toEqual({ categories: ['a', 'b'] });
    expect(await metadataIn(folderOf({ a, b }))).toEqual({});
  });

  test('what we write for Spark is enough to split by category', async () => {
    const raw = DataFrame.from({ word: ['a', 'b', 'c'], label: [0, 1, 0] });
    const stages = [new StringIndexer({ inputCol: 'word', outputCol: 'c' }), new VectorAssembler({ inputCols: ['c'] })];
    const bytes = await written(writeParquet, await (await new Pipeline({ stages }).fit(raw)).transform(raw));
    const frame = await readParquet(
      withFooter(bytes, (metadata) => {
        metadata.key_value_metadata = metadata.key_value_metadata.filter(({ key }) => key === SPARK_SCHEMA_KEY);
      }),
    );
    expect(frame.column('c').metadata).toEqual({ categories: ['a', 'b', 'c'] });
    const stump = await new DecisionTreeClassifier({ maxDepth: 1 }).fit(frame);
    expect((await stump.transform(frame)).column('prediction').toArray()).toEqual([0, 1, 0]);
  });

  test('a vector too wide for names still tells Spark its categories', () => {
    const features = [
      { name: 'hashed', size: 200_000 },
      { name: 'n', categories: ['a', 'b', 'c'] },
    ];
    expect(attributeOf({ type: 'vector', rows: { numCols: 200_001 }, metadata: { features } })).toEqual({
      attrs: { nominal: [{ idx: 200_000, vals: ['a', 'b', 'c'] }] },
      num_attrs: 200_001,
    });
  });
});
