// readCsv beside pandas and pyarrow, and readLibsvm beside scikit-learn: node bench/reading.mjs BACKEND SCALE
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readCsv, readLibsvm } from 'orthant';
import { generator } from './data.mjs';
import { runPython } from './peers.mjs';
import { bestOf } from './report.mjs';

const RUNS = 3;
const scale = Number(process.argv[3]);
const { uniform, normal } = generator(1);
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const word = () => `city${Math.floor(1000 ** uniform())}`;
const mixedRow = (spell, quote = '') =>
  [
    ...times(8, () => spell(100 * normal())),
    ...times(4, () => Math.floor(1e4 * uniform())),
    ...times(4, () => quote + word() + quote),
  ].join(',');

const csv = {
  read: readCsv,
  peers: ['pandas', 'pyarrow'],
  target: 0.6,
  header: `${times(16, (j) => `c${j}`)}\n`,
  rows: 500_000,
};
const FILES = [
  { ...csv, what: 'CSV', line: () => mixedRow((x) => x.toFixed(4)) },
  { ...csv, what: 'CSV with quoted text', line: () => mixedRow((x) => x.toFixed(4), '"') },
  { ...csv, what: 'CSV with 17 digits', line: () => mixedRow(String) },
  {
    what: 'LIBSVM',
    read: readLibsvm,
    peers: ['scikit-learn'],
    target: 0.25,
    header: '',
    rows: 200_000,
    line: () =>
      `${Math.round(uniform())} ${times(32, (j) => `${1 + j * 8192 + Math.floor(8192 * uniform())}:${normal().toFixed(4)}`).join(' ')}`,
  },
];

const folder = mkdtempSync(join(tmpdir(), 'orthant-bench-'));
const results = [];
try {
  for (const { what, read, peers, target, header, rows, line } of FILES) {
    const path = join(folder, 'data.txt');
    writeFileSync(path, `${header}${times(Math.round(rows * scale), line).join('\n')}\n`);
    const ours = await bestOf(RUNS, () => read(path));
    const sized = `${what}, ${Math.round(statSync(path).size / 1e6)} MB`;
    for (const peerName of peers) {
      const peer = 1000 * Math.min(...runPython('reading.py', [path, RUNS, peerName]));
      results.push({ what: sized, ours, peerName, peer, target: peerName === peers[0] ? target : undefined });
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
console.log(JSON.stringify(results));
