// What a save keeps of the file that it replaces, and what it does beside other saves.
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { writeWhole } from '../../src/core/write-file.js';
import * as ml from '../../src/index.js';
import { bytesOf, scratchFolder } from '../support/files.js';

const isRoot = process.getuid?.() === 0;
const rowsWith = (slope) => [1, 2, 3].map((x) => ({ label: slope * x, features: [x] }));
const fitted = (slope) => new ml.Pipeline({ stages: [new ml.LinearRegression()] }).fit(rowsWith(slope));
const slopeAt = async (path) => Math.round((await ml.loadModel(path)).stages[0].coefficients.values[0]);
const model = await fitted(1);
const overwrite = true;

const modeOf = (path) => (fs.statSync(path).mode & 0o7777).toString(8);
const isFolder = (path) => fs.statSync(path).isDirectory();
const allIn = (path) => [
  path,
  ...(isFolder(path) ? fs.readdirSync(path, { recursive: true }) : []).map((name) => join(path, name)),
];
const modesIn = (path) => new Set(allIn(path).map(modeOf));

function setModes(path, folderMode, fileMode) {
  for (const own of allIn(path)) fs.chmodSync(own, isFolder(own) ? folderMode : fileMode);
}

/** Runs `code` in another process, with `path`, `ml` and a `model` of that slope. */
function inProcess(path, slope, code) {
  const program = `
    import * as ml from 'orthant';
    const path = process.argv[1];
    const model = await new ml.Pipeline({ stages: [new ml.LinearRegression()] }).fit(${JSON.stringify(rowsWith(slope))});
    ${code}`;
  return promisify(execFile)(process.execPath, ['--input-type=module', '-e', program, path]);
}

const writing = (write) => (path) => write(rowsWith(1), path, { overwrite });
const WRITERS = {
  'model.safetensors': (path) => model.save(path, { overwrite }),
  'rows.csv': (path) => ml.writeCsv({ a: [1] }, path, { overwrite }),
  'rows.csv.gz': (path) => ml.writeCsv({ a: [1] }, path, { overwrite }),
  'rows.parquet': writing(ml.writeParquet),
  'rows.arrow': writing(ml.writeArrow),
  'rows.libsvm': writing(ml.writeLibsvm),
  'report.html': (path) => writeWhole(path, [bytesOf('<p>')], overwrite),
};

test.each(Object.entries(WRITERS))('%s keeps its mode, also behind a link', async (name, write) => {
  const folder = scratchFolder();
  const [path, link, plain] = [name, `link-${name}`, 'plain'].map((own) => join(folder, own));
  await write(path);
  fs.writeFileSync(plain, '');
  expect(modeOf(path)).toBe(modeOf(plain));
  fs.symlinkSync(name, link);
  for (const mode of ['600', '666', '440', '755'])
    for (const target of [path, link]) {
      fs.chmodSync(path, mode);
      const before = fs.statSync(path).ino;
      await write(target);
      expect([modeOf(path), fs.statSync(path).ino === before, fs.readlinkSync(link)]).toEqual([mode, false, name]);
    }
});

test('a file is private while it is written', async () => {
  const folder = scratchFolder();
  const path = join(folder, 'rows');
  fs.writeFileSync(path, '', { mode: 0o600 });
  const seen = [];
  function* chunks() {
    yield bytesOf('secret');
    seen.push(...fs.readdirSync(folder).map((name) => modeOf(join(folder, name))));
  }
  await writeWhole(path, chunks(), overwrite);
  expect(seen).toEqual(['600', '600']);
});

test("each part of a Spark folder keeps its mode under Spark's own names, and a new part gets the narrowest", async () => {
  const path = join(scratchFolder(), 'model');
  await model.save(path, { format: 'spark' });
  setModes(path, 0o2775, 0o664);
  const stage = () => join(path, 'stages', fs.readdirSync(join(path, 'stages')).sort()[0]);
  fs.renameSync(stage(), join(path, 'stages', '0_linReg_4f2a'));
  const part = join(stage(), 'data', 'part-00000-9c1e-c000.snappy.parquet');
  fs.renameSync(join(stage(), 'data', 'part-00000.snappy.parquet'), part);
  fs.chmodSync(part, 0o640);
  fs.chmodSync(join(stage(), 'data'), 0o750);
  const stages = [new ml.LinearRegression(), new ml.MinMaxScaler({ inputCol: 'features', outputCol: 'scaled' })];
  await (await new ml.Pipeline({ stages }).fit(rowsWith(2))).save(path, { format: 'spark', overwrite });
  const added = join(path, 'stages', fs.readdirSync(join(path, 'stages')).sort()[1]);
  expect([modeOf(path), ...[join(stage(), 'metadata'), join(stage(), 'data'), added].map(modesIn)]).toEqual([
    '2775',
    new Set(['2775', '664']),
    new Set(['750', '640']),
    new Set(['750', '640']),
  ]);
});

test('a change of format opens a model to nobody new', async () => {
  const path = join(scratchFolder(), 'model');
  await model.save(path);
  fs.chmodSync(path, 0o640);
  await model.save(path, { format: 'spark', overwrite });
  expect(modesIn(path)).toEqual(new Set(['750', '640']));
  fs.chmodSync(path, 0o700);
  await model.save(path, { overwrite });
  expect(modeOf(path)).toBe('600');
});

test.runIf(isRoot).each(['orthant', 'spark'])(
  'a model as %s keeps its owner and group where it may',
  async (format) => {
    const folder = scratchFolder();
    const path = join(folder, 'model');
    const owners = () => new Set(allIn(path).map((own) => `${fs.statSync(own).uid}:${fs.statSync(own).gid}`));
    await model.save(path, { format });
    for (const own of [folder, ...allIn(path)]) fs.chownSync(own, 1234, 5678);
    setModes(path, 0o550, 0o440);
    await model.save(path, { format, overwrite });
    expect(owners()).toEqual(new Set(['1234:5678']));

    // The first save loads all code. The user is then no member of the group, whose rights must not pass to another.
    const save = (target) => `await model.save(${target}, { format: '${format}', overwrite: true });`;
    await inProcess(
      path,
      2,
      `${save('path')} process.setgroups([]); process.setgid(99); process.setuid(1234); ${save('path')}`,
    );
    expect([owners(), modesIn(path), fs.readdirSync(folder)]).toEqual([
      new Set(['1234:99']),
      new Set(format === 'spark' ? ['500', '400'] : ['400']),
      ['model'],
    ]);
  },
);

const FORMATS = [['orthant'], ['spark'], ['orthant', 'spark']].map((formats) => [formats]);

test.each(FORMATS)('saves as %j at the same time all succeed, and without overwrite only one does', async (formats) => {
  const folder = scratchFolder();
  const models = await Promise.all(Array.from({ length: 24 }, (_, slope) => fitted(slope)));
  const saveAll = (path, options) =>
    Promise.allSettled(models.map((own, i) => own.save(path, { format: formats[i % formats.length], ...options })));
  const [contested, shared] = [join(folder, 'contested'), join(folder, 'shared')];

  const outcomes = await saveAll(contested);
  expect(outcomes.filter(({ reason }) => /already exists/.test(reason))).toHaveLength(23);
  expect(await slopeAt(contested)).toBe(outcomes.findIndex(({ status }) => status === 'fulfilled'));

  expect((await saveAll(shared, { overwrite })).filter(({ reason }) => reason)).toEqual([]);
  expect(await slopeAt(shared)).toBeLessThan(24);
  expect(fs.readdirSync(folder).sort()).toEqual(['contested', 'shared']);
});

test('saves from several processes, through a link, all succeed and keep the model private', async () => {
  const folder = scratchFolder();
  const [path, link] = [join(folder, 'model'), join(folder, 'latest')];
  await model.save(path);
  fs.chmodSync(path, 0o600);
  fs.symlinkSync('model', link);
  const saves = `for (let i = 1; i <= 24; i++) await model.save(path, { format: i % 4 === 1 ? 'orthant' : 'spark', overwrite: true });`;
  await Promise.all([2, 3, 4].map((slope) => inProcess(link, slope, saves)));
  expect([2, 3, 4]).toContain(await slopeAt(link));
  expect([modesIn(path), fs.readlinkSync(link), fs.readdirSync(folder).sort()]).toEqual([
    new Set(['700', '600']),
    'model',
    ['latest', 'model'],
  ]);
});

test('the lock of a killed save is broken', async () => {
  const folder = scratchFolder();
  fs.writeFileSync(join(folder, 'model.lock.tmp'), '');
  await model.save(join(folder, 'model'));
  expect(fs.readdirSync(folder)).toEqual(['model']);
});

test('a link to nothing is taken unless overwrite is given, and a circle of links is an error', async () => {
  const folder = scratchFolder();
  const [link, circle] = [join(folder, 'latest'), join(folder, 'circle')];
  fs.symlinkSync('model', link);
  fs.symlinkSync('circle', circle);
  await expect(model.save(link)).rejects.toThrow(/already exists/);
  await model.save(`${link}/`, { format: 'spark', overwrite });
  expect(await slopeAt(join(folder, 'model'))).toBe(1);
  await expect(model.save(circle, { overwrite })).rejects.toThrow(/in a circle/);
});
