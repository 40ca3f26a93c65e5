import { appendFileSync, createReadStream, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { speltText } from '../../src/columns/spelling.js';
import { Run } from '../../src/core/run.js';
import { recordsEnd, Tokenizer } from '../../src/data/io/csv/tokenizer.js';
import { NumberScanner } from '../../src/data/io/number-scanner.js';
import { textPool } from '../../src/data/io/text/pass.js';
import { RowPlaces } from '../../src/data/io/text/row-places.js';
import {
  readArrow,
  readCsv,
  readJson,
  readLibsvm,
  readParquet,
  scan,
  scanCsv,
  scanLibsvm,
  scanParquet,
  writeArrow,
  writeCsv,
  writeLibsvm,
} from '../../src/index.js';
import { bytesOf, scratchFolder, written } from '../support/files.js';

// So that small files reach beyond the sample.
vi.mock('../../src/data/io/text/pass.js', async (original) => ({ ...(await original()), SAMPLE_BYTES: 2 ** 14 }));

const TINY = { memory: 1 };
const SMALL = { memory: 2 ** 20 };
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const textOf = async (write, data, options) => new TextDecoder().decode(await written(write, data, options));
const tableOf = (frame) => [frame.columns.map((name) => `${name} ${frame.column(name).type}`), frame.collect()];

function folderOf(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The columns a and b, whose last cells lie beyond the sample, on line 1,102. */
function endingIn(usual, last, encoding = 'utf8') {
  const lines = [...times(1100, () => usual), last].map((cells) => `${cells};${'x'.repeat(20)}\n`);
  return new File([Buffer.from(`a;b;note\n${lines.join('')}`, encoding)], 'far.csv');
}

describe('scanCsv', () => {
  test('gives the rows and the types of readCsv, in batches of any size', () => {
    const cells = [
      ['1', '-20', '007', '', 'NA'],
      ['1', '2.5', '', '1e3', 'inf', ' 4 '],
      ['1', '"1,234.5"', '(5)'],
      ['12', '34', 'é😀', '"a\nb"', '"say ""so""\r\n"', '5" nail', '\u00a0x\u3000', 'null'],
      ['true', 'FALSE', ''],
      ['2024-01-02', '13/01/2024', '01/02/2024', ''],
      ['1', '9007199254740993'],
    ];
    const table = fc.array(
      fc.tuple(fc.constantFrom('\n', '\r\n', '\r', '\n\n'), ...cells.map((own) => fc.constantFrom(...own))),
      {
        minLength: 100,
        maxLength: 200,
      },
    );
    return fc.assert(
      fc.asyncProperty(table, fc.integer({ min: 1, max: 1e6 }), async (rows, memory) => {
        const bytes = bytesOf(`a,b,c,d,e,f,g\n${rows.map(([end, ...own]) => own.join(',') + end).join('')}`);
        expect(tableOf(await scanCsv(bytes).toFrame({ memory }))).toEqual(tableOf(await readCsv(bytes)));
      }),
      { seed: 21, numRuns: 10 },
    );
  });

  test('cuts only between records, wherever quotes stand', () => {
    const text = fc.array(fc.constantFrom('"', '"', ',', ' ', 'a', '\n', '\r'), { maxLength: 30, size: 'max' });
    fc.assert(
      fc.property(text, fc.constantFrom(',', ', ', ',,'), (characters, delimiter) => {
        const bytes = bytesOf(`${characters.join('')}\n`);
        const cells = new Tokenizer(delimiter, bytes);
        let end = 0;
        while (cells.at < bytes.length && cells.next()) if (cells.endsRecord) end = cells.at;
        return recordsEnd(bytes, delimiter) === end;
      }),
      { seed: 21, numRuns: 3000 },
    );
  });

  test('keeps text as text, and the dialect and the spelling in every batch', async () => {
    const rows = scanCsv(bytesOf(`zip;price\nK1A;0,5\n${'01234;1.200\n'.repeat(300)}`));
    const batches = [];
    await rows.each(new Run('test', TINY), undefined, (batch) => batches.push(batch));
    const price = batches.at(-1).require('price');
    expect(batches.length).toBeGreaterThan(2);
    expect(batches.at(-1).head()).toEqual({ zip: '01234', price: 1200 });
    expect([price.dialect.decimal, speltText(price).dictionary]).toEqual([',', ['1.200']]);
  });

  test("gives the first batch the sample's types", async () => {
    const rows = scanCsv(bytesOf(`a,b\n${'1,\n'.repeat(900)}0.5,2024-01-02\n`));
    const first = await rows.peek(new Run('test', TINY), async (sample) => sample);
    expect([first.count() < 900, tableOf(first)[0]]).toEqual([true, ['a double', 'b date']]);
  });

  test.each([
    ['1;2', '1.5;2'],
    [';2', 'word;2'],
    [';2', '2024-01-02;2'],
    ['1;2', '1,5;2'],
    ['1.200;2', '1.5;2'],
    ['1.5;2', '9007199254740993;2'],
    ['9007199254740993;2', '5;2'],
    [';2', '9007199254740993;2'],
  ])('after many rows of %s, reads %s as the reader does', async (usual, last) => {
    const file = endingIn(usual, last);
    const [ours, whole] = [await scanCsv(file).toFrame(SMALL), await readCsv(file)];
    expect(tableOf(ours.drop('note'))).toEqual(tableOf(whole.drop('note')));
  });

  test.each([
    ['1;2', 'oops;2', /"a" has "oops", but its earlier rows are numbers/, { types: { a: 'string' } }],
    ['true;2', '1;2', /"a" has "1", but its earlier rows are booleans/, { types: { a: 'boolean' } }],
    ['1.5;2', '1,5;2', /"1,5", but .* with a decimal point/, { types: { a: 'string' } }],
    ['1;2', '9007199254740993;2', /more digits than a number holds/, { types: { a: 'string' } }],
    ['1.200;2', '1.200;0,5', /"b" has "0,5", with a decimal comma, but .* "a"/, { decimal: ',' }],
    ['1.200;2', '0,5;2', /"a" has "0,5", with a decimal comma/, { decimal: ',' }],
    ['01/02/2024;13/01/2024', '01/13/2024;13/01/2024', /"01\/13\/2024"/, { dateOrder: 'mdy' }],
    ['Bern;2', 'Zürich;2', /began as UTF-8/, { encoding: 'latin1' }],
    ['x;2', 'Total;2', /looks like a sum/, { maxRows: 1100 }],
  ])('after many rows of %s, %s is an error that an option mends', async (usual, last, message, options) => {
    const file = endingIn(usual, last, 'latin1');
    const error = await scanCsv(file)
      .select('a')
      .count(SMALL)
      .catch((own) => own);
    expect([error.message, error.option]).toEqual([expect.stringMatching(message), Object.keys(options)[0]]);
    expect(error.message).toMatch(/^far.csv, line 1102: /);
    expect((await scanCsv(file, options).select('a').count(SMALL)) >= 1100).toBe(true);
  });

  test('skips the cells of other columns, but still counts them', async () => {
    expect(await scanCsv(endingIn('1;2', '1;oops')).select('a').count(SMALL)).toBe(1101);
    await expect(scanCsv(endingIn('1;2', '1;2;3')).select('a').count(SMALL)).rejects.toThrow(
      /line 1102: there are 4 cells/,
    );
    const rows = scanCsv(bytesOf('a,b\n1,2\n'));
    await rows.select('b').count();
    expect((await rows.toFrame()).columns).toEqual(['a', 'b']);
  });

  test('reports its bytes, and is stopped by a signal, a change of its file or a spent stream', async () => {
    const text = `n\n${times(2000, (i) => i).join('\n')}`;
    const folder = folderOf({ 'a.csv': text, 'b.csv.gz': gzipSync(text) });
    const [rows, seen] = [scanCsv(folder), []];
    expect(await rows.count({ ...TINY, onProgress: (progress) => seen.push(progress) })).toBe(4000);
    const shares = seen.map(({ bytes, totalBytes }) => bytes / totalBytes);
    expect([shares[0] < 0.2, shares.at(-1), shares]).toEqual([true, 1, shares.toSorted((a, b) => a - b)]);
    appendFileSync(join(folder, 'a.csv'), '\n5');
    await expect(rows.count()).rejects.toThrow(/a.csv: the file has changed/);

    const once = scanCsv(Readable.from([bytesOf(text)]));
    expect(await once.count()).toBe(2000);
    await expect(once.count()).rejects.toThrow(/only once/);
    for (const read of [(source, options) => scanCsv(source).count(options), readCsv, readLibsvm, readJson]) {
      const stop = new AbortController();
      const stalled = new ReadableStream({ pull: () => new Promise(() => setTimeout(() => stop.abort(), 5)) });
      await expect(read(stalled, { signal: stop.signal })).rejects.toThrow('aborted');
    }
  });
});

describe('several files', () => {
  test('are matched by name, each with its own header, title and encoding', async () => {
    const folder = folderOf({
      'part-0.csv': '',
      'part-1.csv': 'city,n\nOslo,1\n',
      'part-2.csv': Buffer.from('Report\nn;city;\n2.5;Zürich;\n', 'latin1'),
      'part-3.csv': 'city,n\n',
      'part-10.csv': 'city,n\n007,\n',
    });
    const rows = [
      { city: 'Oslo', n: 1 },
      { city: 'Zürich', n: 2.5 },
      { city: '007', n: null },
    ];
    expect((await readCsv(folder)).collect()).toEqual(rows);
    expect((await scanCsv(join(folder, '*.csv')).toFrame()).collect()).toEqual(rows);
  });

  test('with other columns or another type are an error with the place', async () => {
    const files = (text) => [new File(['a,b\n1,2\n'], 'one.csv'), new File([text], 'two.csv')];
    for (const read of [readCsv, (list) => scanCsv(list).toFrame()])
      await expect(read(files('a,c\n1,2\n'))).rejects.toThrow(
        /two.csv, line 1: it lacks the column "b".*has the column "c"/,
      );
    await expect(scanCsv(files('a,b\n\n1,x\n')).count()).rejects.toThrow(/two.csv, line 3: column "b" has "x"/);
    expect([...(await readCsv(files('a,b\n1,x\n'))).column('b')]).toEqual(['2', 'x']);
  });

  test.each([
    ['CSV', [readCsv, scanCsv], (labels) => `label\n${labels.join('\n\n')}`],
    ['LIBSVM', [readLibsvm, scanLibsvm], (labels) => labels.join('\n')],
    ['JSON', [readJson], (labels) => JSON.stringify(labels.map((label) => ({ label })))],
  ])("of %s get the columns in their folders' names", async (_, readers, spell) => {
    const folder = folderOf({ 'day=10/a': spell([3]), 'day=5/a': spell([]), 'day=9/a': spell([1, 2]) });
    for (const read of readers) {
      const rows = (await read(folder)).select('label', 'day');
      expect(await textOf(writeCsv, rows)).toMatch(/^label,day\n1(.0)?,9\n2(.0)?,9\n3(.0)?,10\n$/);
    }
  });

  test('of JSON and LIBSVM make one table', async () => {
    const json = folderOf({
      '1.json': '{"a":1}',
      '2.json': '',
      '3.json': '[{"a":"x","b":2}]',
      '4.json': '{"a":[3],"b":[4]}',
    });
    expect((await readJson(json)).collect()).toEqual([
      { a: '1', b: null },
      { a: 'x', b: 2 },
      { a: '3', b: 4 },
    ]);
    const libsvm = folderOf({ 1: '1 2:5\n', 2: '', 3: '0 qid:7 0:1 3:2' });
    for (const frame of [await readLibsvm(libsvm), await scanLibsvm(libsvm).toFrame()])
      expect(frame.collect().map(({ features, qid }) => `${features} ${qid}`)).toEqual([
        '(4,[2],[5.0]) null',
        '(4,[0,3],[1.0,2.0]) 7',
      ]);
  });
});

describe('scanLibsvm', () => {
  const lines = times(400, (i) => `${i % 2} ${1 + (i % 7)}:0.5 9:1 ${i === 333 ? 70 : 10 + (i % 9)}:${i + 1} `);

  test.each([
    ['indices from 1', lines],
    ['a late index 0', [...lines, '1 0:1 2:1 3:1']],
    ['denser lines later', [`1 1:0.${'5'.repeat(20_000)}`, ...lines]],
    ['comments', lines.map((line) => `${line}# 99:1`)],
    ['a qid after the largest index', [...lines, '1 2:1 99:1 qid:3']],
    ['falling indices', times(400, (i) => `1 2:1 ${i + 3}:1 1:1`)],
  ])('has the width of readLibsvm in every batch, with %s', async (_, own) => {
    const bytes = bytesOf(own.join('\r\n'));
    expect((await scanLibsvm(bytes).toFrame(TINY)).collect()).toEqual((await readLibsvm(bytes)).collect());
  });

  test('asks for numFeatures if a late line hides the largest index in its middle', async () => {
    const bytes = bytesOf([...lines, '1 2:1 99:1 3:1'].join('\n'));
    await expect(scanLibsvm(bytes).count()).rejects.toThrow(/line 401: index 99.*the scan found 70.*Give numFeatures/);
  });

  test('of a stream needs numFeatures, and an index beyond it is an error with its line', async () => {
    const stream = () => new Blob([lines.join('\n')]).stream();
    await expect(scanLibsvm(stream()).count()).rejects.toThrow(/Give numFeatures/);
    expect(await scanLibsvm(stream(), { numFeatures: 70 }).count(TINY)).toBe(400);
    await expect(scanLibsvm(stream(), { numFeatures: 69 }).count(TINY)).rejects.toThrow(/line 334: index 70 needs/);
  });
});

test.each([
  ['between commas', 'a;b\n1;1,5\n', 'a,b\n2,1.200\n', '.', 1.2],
  ['between semicolons', 'a,b\n1,1200\n', 'a;b\n2;1.200\n', ',', 1200],
])('1.200 %s needs decimal if another file has the other delimiter', async (_, one, two, decimal, b) => {
  const files = [new File([one], 'one.csv'), new File([two], 'two.csv')];
  for (const read of [readCsv, (own, options) => scanCsv(own, options).toFrame()]) {
    await expect(read(files)).rejects.toThrow(/two.csv, line 2: column "b" has "1.200".*Give decimal/);
    expect(Number((await read(files, { decimal })).collect()[1].b)).toBe(b);
  }
});

test('readArrow takes null for its options', async () => {
  expect((await readArrow(await written(writeArrow, [{ a: 1 }]), null)).count()).toBe(1);
});

test("with columns, a later file's first row is not dropped as a header without a warning", async () => {
  const [first, onWarning] = ['name,city\nAnn,Oslo\nBob,Rome\nAnn,Rome\nBob,Oslo\n', vi.fn()];
  const files = [first, first, 'Cy,Bern\nDi,Rome\nEd,Oslo\n'].map((text, i) => new File([text], `${i}.csv`));
  await readCsv(files, { columns: ['n', 'c'], onWarning });
  expect(onWarning.mock.calls.join()).toMatch(/2.csv: the row \["Cy", "Bern"\] is taken as the header/);
  expect(onWarning.mock.calls.join()).not.toMatch(/1.csv/);
});

test.each([
  ['readCsv', readCsv],
  ['readParquet', readParquet],
  ['scanCsv', (stream) => scanCsv(stream)],
  ['scanParquet', (stream) => scanParquet(stream)],
])('%s reports a Node stream that fails before it is read, and the process goes on', async (_, open) => {
  const stream = createReadStream(join(scratchFolder(), 'absent'));
  const opened = open(stream);
  expect(stream.listenerCount('error')).toBeGreaterThan(0);
  await expect(opened.count?.() ?? opened).rejects.toThrow(/no such file/);
});

test('workers change no row and no error', async () => {
  const filler = 'x'.repeat(900);
  const csv = `n,code,text\n${times(3500, (i) => `${i}.5,${i === 3200 ? 'K' : i},"${filler}\n${i % 9}"\n`).join('')}`;
  const libsvm = times(3500, (i) => `${i} ${i + 1}:0.5 # ${filler}\n`).join('');
  const offer = vi.spyOn(textPool, 'offer');
  await textPool.hire(2);
  for (const [read, text, line] of [
    [readCsv, csv, 7002],
    [
      (bytes, { threads }) => scanCsv(bytes, { threads, types: { code: 'string' } }).toFrame({ memory: 2 ** 25 }),
      csv,
      7002,
    ],
    [readLibsvm, libsvm, 3501],
  ]) {
    offer.mockClear();
    const [alone, shared] = [await read(bytesOf(text), { threads: 1 }), await read(bytesOf(text), { threads: 3 })];
    expect(JSON.stringify(shared.collect()) === JSON.stringify(alone.collect())).toBe(true);
    expect(offer.mock.results.some(({ value }) => value)).toBe(true);
    await expect(read(bytesOf(`${text}bad\n`), { threads: 3 })).rejects.toThrow(`line ${line}:`);
  }
});

test('a number reads the same in the middle of a piece, where short ones take a quicker way, as at its end', () => {
  const scanned = (text) => {
    const scanner = new NumberScanner();
    const value = scanner.scan(bytesOf(text), 0);
    return scanner.end === 0
      ? 'none'
      : [Object.is(value, -0), value, scanner.end, scanner.isWhole, scanner.format].join();
  };
  const text = fc.stringMatching(/^[-+]?0?\d{0,5}(\.\d{0,10})?[eE:/é.]?\d?$/);
  const property = fc.property(text, (own) => scanned(`${own}\n${'7'.repeat(20)}`) === scanned(`${own}\n`));
  fc.assert(property, { seed: 21, numRuns: 3000 });
});

test('the lines of early rows give way when too many are irregular', () => {
  const places = new RowPlaces(40);
  for (let piece = 0; piece < 10; piece++)
    places.add('a.csv', 10 * piece, 1 + 20 * piece, { rows: 10, jumps: times(10, (i) => [i, 2 * i]).flat() });
  expect([3, 99].map((row) => places.placeOf(row))).toEqual([
    'a.csv, 3 rows after the one on line 1',
    'a.csv, line 199',
  ]);
});

describe('the writers', () => {
  test('give a scan the text of its frame, and a header even without rows', async () => {
    const csv = bytesOf(`n,word\n${times(500, (i) => `${i},"w,${i % 9}"`).join('\n')}`);
    expect(await textOf(writeCsv, scanCsv(csv), TINY)).toBe(await textOf(writeCsv, await readCsv(csv)));
    expect(
      await textOf(
        writeCsv,
        scanCsv(csv).filter(() => false),
        TINY,
      ),
    ).toBe('n,word\n');
    const libsvm = times(500, (i) => `${i} ${i + 1}:0.5\n`).join('');
    expect(await textOf(writeLibsvm, scanLibsvm(bytesOf(libsvm)), TINY)).toBe(libsvm);
  });

  test('leave the old file when a late row is bad, and say where that is', async () => {
    const folder = folderOf({ 'in.txt': `${'1 1:1\n'.repeat(500)}\n# gap\nnan 1:1\n`, 'out.txt': 'old' });
    const [source, target, options] = [join(folder, 'in.txt'), join(folder, 'out.txt'), { ...TINY, overwrite: true }];
    await expect(writeLibsvm(scanLibsvm(source), target, options)).rejects.toThrow(/in.txt, line 503/);
    const growing = scan(() => [{ a: [1] }, { a: [2], b: [3] }]);
    await expect(writeCsv(growing, target, options)).rejects.toThrow(/"b" first appears in row 1/);
    expect([readdirSync(folder), readFileSync(target, 'utf8')]).toEqual([['in.txt', 'out.txt'], 'old']);
  });
});
