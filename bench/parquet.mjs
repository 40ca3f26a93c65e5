// readParquet beside pyarrow, on files that pyarrow wrote with its defaults: node bench/parquet.mjs BACKEND SCALE
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readParquet } from 'orthant';
import { runPython } from './peers.mjs';
import { bestOf } from './report.mjs';

const RUNS = 4;
const scale = Number(process.argv[3]);
const scaled = (count) => Math.ceil(count * scale);
const count = (number) => number.toLocaleString('en-US');

const TABLES = [
  { what: 'columns', layout: 'columns', rows: scaled(500_000), width: 100, target: 2 },
  { what: "Spark's dense vectors", layout: 'dense', rows: scaled(500_000), width: 100, target: 2 },
  { what: 'lists', layout: 'lists', rows: scaled(500_000), width: 100, target: 2 },
  { what: "Spark's sparse vectors", layout: 'sparse', rows: scaled(500_000), width: 32 },
  { what: 'columns', layout: 'columns', rows: 20, width: scaled(5000), target: 2 },
  {
    what: `each of ${count(scaled(3000))} files`,
    layout: 'columns',
    rows: 100,
    width: 10,
    files: scaled(3000),
    target: 2,
  },
];

const results = [];
for (const { what, layout, rows, width, files = 1, target } of TABLES) {
  const folder = mkdtempSync(join(tmpdir(), 'orthant-bench-'));
  try {
    const path = join(folder, 'data.parquet');
    const peer = 1000 * Math.min(...runPython('parquet_files.py', [path, layout, rows, width, files, RUNS]));
    const ours = await bestOf(RUNS, async () => {
      if ((await readParquet(path)).count() !== rows * files) throw new Error(`rows of ${path} are missing`);
    });
    results.push({
      what: `Parquet, ${count(rows)} × ${count(width)} in ${what}`,
      ours,
      peerName: 'pyarrow',
      peer,
      target,
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
console.log(JSON.stringify(results));
