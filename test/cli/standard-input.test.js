import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { evaluate } from '../../src/cli/evaluate.js';
import { train } from '../../src/cli/train.js';
import { writeParquet } from '../../src/index.js';
import { runnerIn } from './run.js';

const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
afterAll(() => rmSync(folder, { recursive: true }));
const command = (line) => [process.execPath, [resolve('dist/cli.js'), ...line.split(' ')]];
const piped = (input, line) => spawnSync(...command(line), { cwd: folder, encoding: 'utf8', input });

const rows = Array.from({ length: 100 }, (_, i) => ({ x: (i * 37) % 50, y: (i * 37) % 50 > 10 }));
const csv = `x,y\n${rows.map(({ x, y }) => `${x},${y}\n`).join('')}`;

test('train, evaluate and predict read a pipe: CSV by default, gzip, and another --format', async () => {
  expect(JSON.parse(piped(csv, 'train - --label y --holdout 0 --out model --json').stdout).trainingRows).toBe(100);
  expect(piped(gzipSync(csv), 'evaluate model - --memory 32KB').stdout).toMatch(/^On 100 rows\n +accuracy +1\n/);
  await writeParquet([{ x: 1 }, { x: 40 }], join(folder, 'new.parquet'));
  const parquet = readFileSync(join(folder, 'new.parquet'));
  expect(piped(parquet, 'predict model - --format parquet').stdout).toMatch(/,predictedLabel\n.*,false\n.*,true\n$/);
  expect(piped(parquet, 'predict model -').stderr).toMatch(
    /standard input: it is a Parquet file. Give --format parquet/,
  );
});

test('an empty pipe, a terminal, "-" twice and "-" for a model are errors', async () => {
  expect(piped('', 'train - --label y')).toMatchObject({ status: 1, stderr: 'orthant: standard input is empty\n' });
  const run = runnerIn(folder);
  await expect(run(train, '- - --label y')).rejects.toThrow('"-" is given twice');
  await expect(run(evaluate, '- data.csv')).rejects.toThrow('"-" stands only for DATA');
  const terminal = vi.spyOn(process, 'stdin', 'get').mockReturnValue({ isTTY: true });
  onTestFinished(() => terminal.mockRestore());
  await expect(run(train, '- --label y')).rejects.toThrow('which is a terminal');
});

test('a failure ends the command while the pipe is still open', async () => {
  const child = spawn(...command('train - no-such-file.data --label y'), { cwd: folder });
  onTestFinished(() => child.kill('SIGKILL'));
  child.stdin.write(csv);
  expect(await once(child, 'exit')).toEqual([2, null]);
});
