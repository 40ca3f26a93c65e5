// The Spark suite runs the programs that need a cluster, and the devices suite opens the web pages.
import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { blocks, blocksOfKind, pages } from './blocks.js';
import { unknownWords } from './commands.js';
import { expectAsDescribed, expectToShow } from './output.js';
import { programsOfKind, runPrograms } from './programs.js';

const read = (path) => readFileSync(path, 'utf8');

test('every block is of a kind that is checked', () => {
  expect(blocks.filter(({ kind }) => !kind).map(({ place }) => place)).toEqual([]);
  const fences = pages.flatMap((page) => read(page).match(/^[ >]*(```|~~~)/gm) ?? []);
  expect(fences).toHaveLength(2 * blocks.length);
});

describe('in a project with the sample files', () => {
  const programs = programsOfKind('program');
  let folder, results;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
    results = await runPrograms(programs, folder);
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  test.for(programs)('the program at $place runs as described', (program) => {
    expectAsDescribed(program, results[program.name]);
  });

  test('values in comments are compared', () => {
    expect(Object.values(results).flatMap(({ claims }) => claims).length).toBeGreaterThan(15);
  });

  // These run in the order of the pages, so a command may read what an earlier one wrote.
  // They are written for a POSIX shell.
  test.skipIf(process.platform === 'win32').for(blocksOfKind('orthant'))(
    'the command at $place runs as described',
    async ({ code, output }) => {
      // npx itself would take longer than most of the commands.
      const script = code.replaceAll('npx orthant', 'node node_modules/orthant/dist/cli.js');
      const { stdout } = await promisify(execFile)('sh', ['-ec', script], { cwd: folder });
      expectToShow(stdout, output ? [output] : []);
    },
  );
});

test.for(blocksOfKind('commands'))('what the commands at $place name exists', ({ code }) => {
  expect(unknownWords(code)).toEqual([]);
});

test('what the commands within sentences name exists', () => {
  const commands = pages.flatMap(
    (page) => read(page).match(/(?<=`)(npm (run|start)|node (bench|scripts))\b[^`…]*(?=`)/g) ?? [],
  );
  expect(commands.length).toBeGreaterThan(20);
  expect(commands.flatMap(unknownWords)).toEqual([]);
});

test.each([
  ['npm run benchmark', 'benchmark'],
  ['npm run bench -- softmin --skip spark', 'softmin'],
  ['npm run bench -- --skips spark', '--skips'],
  ['npm ci && node bench/stall.mjs', 'bench/stall.mjs'],
  ['ORTHANT_VAST=1 npm test', 'ORTHANT_VAST'],
  ['npm run test:cuda -- vast', 'vast'],
  ['npm install vega-datasets@0.1.0', 'vega-datasets@0.1.0'],
  ['make all', 'make all'],
])('the mistake in "%s" would be found', (command, word) => {
  expect(unknownWords(command)).toEqual([word]);
});

test.for(blocksOfKind('quotation'))('the code at $place is quoted from the source', ({ code }) => {
  const squeezed = (text) => text.replace(/\s+/g, ' ').trim();
  const paths = readdirSync('src', { recursive: true }).filter((path) => path.endsWith('.ts'));
  expect(paths.some((path) => squeezed(read(join('src', path))).includes(squeezed(code)))).toBe(true);
});
