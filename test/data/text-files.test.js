import { spawn, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { speltText } from '../../src/columns/spelling.js';
import * as orthant from '../../src/index.js';
import { loadModel as loadServed } from '../../src/predict.js';
import { bytesOf, scratchFolder } from '../support/files.js';

const { Pipeline, readCsv, readJson, readLibsvm, RFormula } = orthant;
const read = (text, options) => readCsv(bytesOf(text), options);
const cellsOf = (frame, name) => Array.from(frame.column(name));

function inPieces(bytes, size) {
  return Readable.from(
    Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size)),
  );
}

describe('the header', () => {
  async function headerOf(text) {
    const warnings = [];
    const frame = await read(text, { onWarning: (message) => warnings.push(message) });
    return [frame.columns.join(' '), frame.count(), warnings.length > 0];
  }

  test.each([
    ['name,city,job\nAnn,Rome,cook,\nBob,Oslo,vet,\nCy,Bern,nurse,\n', 'name city job', 3],
    ['Name,City,Age\nAnn,Rome,3,,\nBob,Oslo,4,,\n', 'Name City Age', 2],
    ['1,?,3\n4,5,6\n7,8,9\n', '_c0 _c1 _c2', 3],
    ['-,2.5\n4,5\n7,8\n', '_c0 _c1', 3],
    ['<5,n.d.,#DIV/0!\n4,5,6\n7,8,9\n', '_c0 _c1 _c2', 3],
    ['Ann,?\nBob,5\nCy,8\n', '_c0 _c1', 3],
    ['NA,Ann\n4,Bob\n5,Cy\n', '_c0 _c1', 3],
    ['x,2,3\n4,5,6\nx,8,9\n1,2,3\n2,3,4\n', '_c0 _c1 _c2', 5],
    ['Ann,$5\nBob,6\nCy,7\n', '_c0 _c1', 3],
    ['12e345,a\n1,b\n2,c\n', '_c0 _c1', 3],
    ['0,1,2,setosa\n1.5,2,3,setosa\n2,2,2,virginica\n', '_c0 _c1 _c2 _c3', 3],
    ['site,Na\nRome,1\nOslo,0\n', 'site Na', 2],
    ['#,name\n1,Ann\n2,Bob\n', '# name', 2],
    ['a,b\n1,2\na,b\n3,4\n', 'a b', 3],
    ['Sales, by city\nname,city,job\nAnn,Rome,cook\nBob,Oslo,vet\n', 'name city job', 2],
    ['a, b\n"1,5 kg", "x, y"\n"2,5 kg", "z, y"\n', 'a b', 2],
  ])('%j has the columns %s, beyond doubt', async (text, columns, count) => {
    expect(await headerOf(text)).toEqual([columns, count, false]);
  });

  test.each([
    ['Ann,Rome\nBob,Oslo\nCy,Bern\n', 'Ann Rome', 2],
    ['Ann,Rome\nBob,Oslo\nCy,Rome\n', '_c0 _c1', 3],
    ['$5,a\n$60,b\n$7,c\n', '_c0 _c1', 3],
    ['5.1,oops,1.4\n4,5,6\n7,8,9\n', '_c0 _c1 _c2', 3],
    ['K1A,red\n01234,blue\n05678,red\n', '_c0 _c1', 3],
    ['column,missing\nx,1\ny,2\n', 'column missing', 2],
    ['true,pred\n1,1\n0,1\n', 'true pred', 2],
    ['id,2023,2022\n1,5.5,6\n2,8,9\n', 'id 2023 2022', 2],
    ['id,0.25,0.5,0.75\n1,2,3,4\n2,3,4,5\n', 'id 0.25 0.5 0.75', 2],
    ['My report, 2020\nName,City,Job\nAnn,Rome,cook\n', 'Name City Job', 1],
    ['id,400,410\n1,0.5,0.6\n2,0.8,0.9\n', 'id 400 410', 2],
    ['0,1,2\n1.5,2.5,3.5\n', '0 1 2', 1],
  ])('%j has the columns %s, with a warning that header silences', async (text, columns, count) => {
    expect(await headerOf(text)).toEqual([columns, count, true]);
    const onWarning = (message) => expect.unreachable(message);
    expect((await read(text, { header: columns[0] !== '_', onWarning })).count()).toBe(count);
  });

  test.each([
    '"name","city"\n"r1","Ann","Rome"\n"r2","Bob","Oslo"\n',
    'name,city\nMazda,Ann,Rome\nFiat,Bob,Oslo\n',
    'x,y\na,1,2\nb,3,4\n',
    'name,score\nr1,Ann,absent\nr2,Bob,2\n',
  ])("%j, with R's row names, is refused, and columns settles it", async (text) => {
    await expect(read(text)).rejects.toThrow(/line 2: there are 3 cells for 2 columns.*as R's do, give columns/);
    expect((await read(text, { columns: ['row', 'a', 'b'] })).count()).toBe(2);
  });
});

test('any mix of line ends, in pieces of any size, gives the same rows', () => {
  const word = fc.constantFrom('x', 'é', 'a\rb', 'a\r\nb', 'a\nb', 'say "so"', 'p,q'.repeat(200));
  const line = fc.tuple(fc.integer(), word, fc.constantFrom('\n', '\r', '\r\n', '\r\r\n', '\n\r'));
  return fc.assert(
    fc.asyncProperty(
      fc.array(line, { minLength: 1, maxLength: 30, size: 'max' }),
      fc.integer({ min: 1, max: 50 }),
      async (lines, size) => {
        const csv = `n,text\r${lines.map(([n, text, end]) => `${n},"${text.replaceAll('"', '""')}"${end}`).join('')}`;
        expect((await readCsv(inPieces(bytesOf(csv), size))).collect()).toEqual(
          lines.map(([n, text]) => ({ n, text })),
        );
        const libsvm = lines.map(([n, , end]) => `${n} 1:1${end}`).join('');
        const json = lines.map(([n, , end]) => `{"label":${n}}${end}`).join('');
        for (const frame of [
          await readLibsvm(inPieces(bytesOf(libsvm), size)),
          await readJson(inPieces(bytesOf(json), size)),
        ])
          expect(cellsOf(frame, 'label')).toEqual(lines.map(([n]) => n));
      },
    ),
    { seed: 15, numRuns: 40 },
  );
});

test('errors count each kind of line end once, and an unclosed quote is found where it opens', async () => {
  await expect(read('a,b\r1,"x\ry"\r\n3,4\n5\r')).rejects.toThrow(/line 5: there are 1 cells/);
  await expect(readLibsvm(bytesOf('1 1:1\r\n1 1:1\r1 x\n'))).rejects.toThrow(/line 3/);
  await expect(read(`a,b\n1,2\n3,"4\n${'5,6\n'.repeat(600_000)}`)).rejects.toThrow(/line 3: a quote is not closed/);
});

describe('a one-time stream', () => {
  const count = 150_000;
  const lines = Array.from(
    { length: count },
    (_, i) => `${i === 140_000 ? 'B' : `0${i % 5}`},${i === 145_000 ? 'Zürich' : 'Paris'},1`,
  );
  const text = `zone,city,n\n${lines.join('\n')}`;
  const file = Buffer.from(text, 'latin1');
  const expectWhole = (frame) => {
    expect([frame.count(), frame.head().zone]).toEqual([count, '00']);
    expect([frame.column('zone').get(140_000), frame.column('city').get(145_000)]).toEqual(['B', 'Zürich']);
  };

  test('gives every row, though a late word and a late accent each need another pass', async () => {
    expectWhole(await readCsv(inPieces(file, 50_000)));
    expectWhole(await readCsv(inPieces(bytesOf(text), 50_000)));
    expectWhole(await readCsv(new Blob([gzipSync(file)]).stream()));
  });

  test.skipIf(process.platform === 'win32')('from a named pipe', async () => {
    const [pipe, source] = ['pipe', 'source'].map((name) => join(scratchFolder(), name));
    writeFileSync(source, file);
    spawnSync('mkfifo', [pipe]);
    spawn('sh', ['-c', 'cat "$0" > "$1"', source, pipe]);
    expectWhole(await readCsv(pipe));
  });

  test('from an address that answers once', async () => {
    let requests = 0;
    const server = createServer((_, response) => response.end(requests++ === 0 ? file : 'zone,city,n\n'));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => server.close());
    expectWhole(await readCsv(`http://127.0.0.1:${server.address().port}/`));
  });

  test('may begin with single bytes, never end, refill one buffer, or be of text by mistake', async () => {
    for (const bytes of [Buffer.from('a,b\n1,é\n', 'utf16le'), bytesOf('\ufeffa,b\n1,é\n'), gzipSync('a,b\n1,é\n')])
      expect((await readCsv(inPieces(bytes, 1))).collect()).toEqual([{ a: 1, b: 'é' }]);
    async function* endless() {
      for (;;) yield bytesOf('1,2\n'.repeat(9000));
    }
    expect((await readCsv(endless(), { maxRows: 3 })).count()).toBe(3);
    async function* refilling() {
      const buffer = new Uint8Array(2000);
      for (let i = 0; i < 400; i++) {
        buffer.set(bytesOf(`${i % 10}\n`.repeat(1000)));
        yield buffer;
      }
    }
    expect(cellsOf(await readCsv(refilling()), '_c0').reduce((a, b) => a + b)).toBe(1_800_000);
    await expect(readCsv(Readable.from(['a,b\n']))).rejects.toThrow(/piece must be bytes/);
  });
});

describe('a guess at a type', () => {
  test('keeps a column that would overflow as text', async () => {
    for (const code of ['12e345', '-1E999', '9'.repeat(400)]) {
      expect(cellsOf(await read(`id,n\n1e2,1\n${code},2\n`), 'id')).toEqual(['1e2', code]);
      await expect(read(`id,n\n${code},2\n`, { types: { id: 'double' } })).rejects.toThrow(/not of the type double/);
    }
    expect(cellsOf(await read('id,n\n007,1\n1e2,1\ninf,1\n'), 'id')).toEqual([7, 100, Infinity]);
  });

  test("keeps each number's spelling", () => {
    const number = fc.stringMatching(/^[-+]?0{0,3}\d{1,6}(\.\d{1,8})?$/);
    return fc.assert(
      fc.asyncProperty(fc.array(number, { minLength: 1 }), async (cells) => {
        const frame = (await read(`x,y\n0.0,1\n${cells.map((cell) => `${cell},1`).join('\n')}`)).slice(1);
        expect(cellsOf(frame, 'x')).toEqual(cells.map(Number));
        const { codes, dictionary } = speltText(frame.require('x'));
        expect(Array.from(codes, (code) => dictionary[code])).toEqual(cells);
      }),
      { seed: 15 },
    );
  });

  const CODES = [
    ['01234', '1234', '001234'],
    ['1.10', '1.1', '1.100'],
    ['+44', '44', '-0'],
    ['0000000000012', '012', '12'],
    ['1E2', '100', '3'],
    ['01234', '1234', '1234567890123456'],
    ['1.10', '1.1', '.5'],
    ['TRUE', 'False', 'true'],
    ['2024-01-02', '3 Jan 2024', '2024/1/2'],
    ['"1,50"', '"1,5"', '(2)'],
    ['09007199254740993', '9007199254740993', '1'],
  ];

  test.each(CODES)('lets %s, %s and %s match the categories that they were in training', async (...codes) => {
    const csv = (own) => `code,y\n${own.map((code, i) => `${code},${i}`).join('\n')}`;
    const [training, fresh] = [await read(csv([...codes, 'K1A'])), await read(csv(codes))];
    expect([training, fresh].map((frame) => frame.column('code').type === 'string')).toEqual([true, false]);
    const stages = [new RFormula({ formula: 'y ~ code' }), new orthant.DecisionTreeRegressor()];
    const model = await orthant.loadModel((await new Pipeline({ stages }).fit(training)).toBytes());
    expect(cellsOf(await model.transform(fresh.sort({ column: 'y', descending: true })), 'prediction')).toEqual([
      2, 1, 0,
    ]);
    if (fresh.column('code').type === 'date') return;
    const indexer = await new orthant.StringIndexer({ inputCol: 'code', outputCol: 'i' }).fit(training);
    expect(cellsOf(await indexer.transform(fresh), 'i')).toEqual(
      cellsOf(await indexer.transform(training), 'i').slice(0, 3),
    );
  });

  test('lets a cell match by its value when no category has its spelling', async () => {
    const stages = [new RFormula({ formula: 'y ~ zip' }), new orthant.DecisionTreeRegressor()];
    const model = await new Pipeline({ stages }).fit(await read('zip,y\n01234,10\n7,50\n2,70\nK1A,90\n'));
    expect(cellsOf(await model.transform(await read('zip\n1234\n007\n2.0\n')), 'prediction')).toEqual([10, 50, 70]);
    const indexer = new orthant.StringIndexer({ inputCol: 'zip', outputCol: 'i', handleInvalid: 'keep' });
    const numeric = await indexer.fit(await read('zip\n007\n008\n'));
    expect(cellsOf(await numeric.transform(await read('zip\n008\n007\nX\n')), 'i')).toEqual([1, 0, 2]);
  });

  test('hashes such codes as in training', async () => {
    const stages = [new orthant.FeatureHasher({ inputCols: ['zip'], outputCol: 'hashed' })];
    const model = await new Pipeline({ stages }).fit(await read('zip,y\n01234,1\nK1A,2\n'));
    const hashed = async (text) => (await model.transform(await read(text))).head().hashed;
    expect(await hashed('zip,y\n01234,1\n')).toEqual(await hashed('zip,y\n01234,1\nK1A,2\n'));
  });

  test('matches a bare number to the one category that spells it, on a frame and when served', async () => {
    const stages = [new RFormula({ formula: 'y ~ zip' }), new orthant.DecisionTreeRegressor()];
    const model = await new Pipeline({ stages }).fit(await read('zip,y\n01234,10\n07,50\n007,70\nK1A,90\n'));
    for (const own of [model, await loadServed(model.toBytes())]) {
      expect(own.predictRow({ zip: 1234 }).prediction).toBe(10);
      for (const zip of [7, '1234']) expect(() => own.predictRow({ zip })).toThrow(/no such category/);
    }
  });
});

describe("a training file's decimal mark", () => {
  const train = async (text) =>
    orthant.loadModel(
      (
        await new Pipeline({ stages: [new RFormula({ formula: 'y ~ x' }), new orthant.LinearRegression()] }).fit(
          await read(text),
        )
      ).toBytes(),
    );

  const [COMMAS, POINTS] = ['x;y\n1;1\n2;2\n2,5;2,5\n', 'x;y\n1;1\n2;2\n2.5;2.5\n'];

  test.each([
    [COMMAS, 'x;t\n950;a\n1.200;b\n', [950, 1200], 0],
    [COMMAS, 'x;t\n(950);a\n1.200;b\n', [-950, 1200], 0],
    [COMMAS, 'x,t\n950.5,a\n1.200,b\n', [950.5, 1.2], 0],
    [POINTS, 'x;t\n950;a\n1.200;b\n', [950, 1.2], 0],
    ['x,y,z\n1.125,1.125,"0,5"\n2.125,2.125,"1,5"\n', 'x,t\n950,a\n1.200,b\n', [950, 1.2], 0],
    ['x;y;z\n1;1;0,5\n2;2;0,5\n', 'x\n950\n 1.200 \n', [950, 1200], 1],
    [COMMAS, 'x,t\n950,a\n1.200,b\n', [950, 1.2], 1],
    [COMMAS, 'x;t\n950;1.5\n1.200;2.5\n', [950, 1.2], 1],
    [POINTS, 'x;t\n950;1,2\n1.200;3,4\n', [950, 1200], 1],
  ])('from %j reads %j as %j, with %d warnings', async (training, fresh, values, count) => {
    const warnings = [];
    const output = await (
      await train(training)
    ).transform(await read(fresh), { onWarning: (text) => warnings.push(text) });
    expect(cellsOf(output, 'prediction')).toEqual(values.map((value) => expect.closeTo(value, 6)));
    expect(warnings).toHaveLength(count);
  });

  test('comes with the numbers that stood for null', async () => {
    const stages = [new orthant.Imputer({ inputCol: 'x', outputCol: 'filled' })];
    const model = await new Pipeline({ stages }).fit(await read('x\n1\n-999\n3\n', { nullValues: ['-999'] }));
    expect(cellsOf(await model.transform(await read('x\n-999\n5\n')), 'filled')).toEqual([2, 5]);
  });

  test('is found wherever in the file it shows', async () => {
    const frame = await read(`a;b\n${'1.200;1\n'.repeat(1000)}1E+06;0,5\n`);
    expect(frame.head().a).toBe(1200);
  });
});
