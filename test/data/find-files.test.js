import { appendFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { readChunks } from '../../src/core/source.js';
import { findFiles, findInFolders } from '../../src/data/io/find-files.js';
import { watchFiles } from '../../src/data/io/watched-files.js';

const root = mkdtempSync(join(tmpdir(), 'orthant-'));
afterAll(() => rmSync(root, { recursive: true }));

function write(name) {
  mkdirSync(dirname(join(root, name)), { recursive: true });
  writeFileSync(join(root, name), 'x');
  return join(root, name);
}
for (const name of ['p10.csv', 'p2.csv', 'q.txt', '_SUCCESS', '.p2.csv', '_tmp/p.csv', 'k=1/p1.csv'])
  write(`a/${name}`);
for (const name of ['[x].csv', 'x.csv', 'x (1).csv']) write(`b/${name}`);

test.each([
  ['a', 'a/k=1/p1.csv a/p2.csv a/p10.csv a/q.txt'],
  ['a/*.csv', 'a/p2.csv a/p10.csv'],
  ['a/p?.csv', 'a/p2.csv'],
  ['a/[!p].*', 'a/q.txt'],
  ['**/p[0-9].csv', 'a/k=1/p1.csv a/p2.csv'],
  ['a/**', 'a/k=1/p1.csv a/p2.csv a/p10.csv a/q.txt'],
  ['a/k=*', 'a/k=1/p1.csv'],
  ['a/k=*/', 'a/k=1/p1.csv'],
  ['a/_S*', 'a/_SUCCESS'],
  ['{a,b}/{q,x}.*', 'a/q.txt b/x.csv'],
  ['{a/k=1,b}/??.csv', 'a/k=1/p1.csv'],
  ['b/[x].csv', 'b/[x].csv'],
  ['b/x (1)*', 'b/x (1).csv'],
])('%s is %s', async (pattern, expected) => {
  const files = await findFiles(`${root}/${pattern}`);
  expect(files.map((file) => file.slice(root.length + 1)).join(' ')).toBe(expected);
});

test('a list keeps its order, and no files are an error', async () => {
  const blob = new Blob(['x']);
  expect(await findFiles([`${root}/b/x.csv`, blob, `${root}/a/*.txt`])).toEqual([
    `${root}/b/x.csv`,
    blob,
    `${root}/a/q.txt`,
  ]);
  await expect(findFiles(`${root}/*.tsv`)).rejects.toThrow(/\*\.tsv: no file matches/);
  await expect(findFiles([])).rejects.toThrow(/at least one file/);
  await expect(findFiles(dirname(write('c/_SUCCESS')))).rejects.toThrow(/has no part files/);
});

test('a folder that was picked in a browser is read as one on the disk', async () => {
  const paths = ['d/k=10/p', 'd/_SUCCESS', 'd/k=9/p'];
  const files = paths.map((webkitRelativePath) => Object.assign(new Blob([]), { webkitRelativePath }));
  expect((await findInFolders(files)).map(({ folders }) => folders)).toEqual([['k=9'], ['k=10']]);
});

test('a scan notices a changed file, a lost file and a spent stream', async () => {
  const paths = ['between', 'during', 'lost'].map((name) => write(`w/${name}`));
  const { files, totalBytes } = await watchFiles(async () => [...paths, new Blob(['x']).stream()])();
  const pass = async (file, onPiece) => {
    for await (const _ of file.watch(readChunks)) onPiece?.();
  };
  expect([totalBytes, files[0].size]).toEqual([undefined, 1]);
  for (const file of files) await pass(file);
  appendFileSync(paths[0], 'y');
  rmSync(paths[2]);
  await expect(pass(files[0])).rejects.toThrow(/between: the file has changed/);
  await expect(pass(files[1], () => appendFileSync(paths[1], 'y'))).rejects.toThrow(/during: the file has changed/);
  await expect(pass(files[2])).rejects.toThrow(/lost: the file is gone/);
  await expect(pass(files[3])).rejects.toThrow(/only once/);
});
