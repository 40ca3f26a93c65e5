// A grid search's peak memory and time, beside scikit-learn's GridSearchCV: node bench/tuning.mjs BACKEND SCALE
import { availableParallelism } from 'node:os';
import { withDataFiles } from './data.mjs';
import { benchFile, runForJson, runPython } from './peers.mjs';

const MB = 1e6;
const scale = Number(process.argv[3] ?? 1);
const cores = availableParallelism();
const search = (rows, cols, regParams) => ({
  rows: Math.round(rows * scale),
  cols,
  label: 'binary',
  regParams,
  numFolds: 5,
});
const strengths = (count) => Array.from({ length: count }, (_, i) => 0.1 / 2 ** i);
const ourSearch = (folder, parallelism, runs) =>
  runForJson(process.execPath, ['--expose-gc', benchFile('grid-search.mjs'), folder, parallelism, runs]);
const peerSearch = (folder, jobs, runs) => runPython('grid_search.py', [folder, jobs, runs]);
const scores = (ours, peer) => `log-loss ${ours.score.toFixed(4)} and ${peer.score.toFixed(4)}`;

const large = withDataFiles(search(400_000, 100, strengths(3)), (folder) => {
  const [ours, peer] = [ourSearch(folder, 1, 1), peerSearch(folder, 1, 1)];
  const peak = { what: '5 folds × 3 large fits, peak memory', ours: ours.peak / MB, unit: 'MB' };
  return [
    {
      ...peak,
      peerName: `allowed for ${Math.round(ours.input / MB)} MB`,
      peer: (2.25 * ours.input) / MB + 150,
      target: 1,
    },
    { ...peak, peerName: 'GridSearchCV', peer: peer.peak / MB },
    {
      what: `5 folds × 3 large fits (${scores(ours, peer)})`,
      ours: ours.time,
      peerName: 'GridSearchCV',
      peer: peer.time,
      target: 1,
    },
  ];
});

const small = withDataFiles(search(10_000, 60, strengths(12)), (folder) => {
  const [alone, together] = [1, 2 * cores].map((parallelism) => ourSearch(folder, parallelism, 3));
  const [peer] = [1, cores].map((jobs) => peerSearch(folder, jobs, 3)).sort((a, b) => a.time - b.time);
  const what = `5 folds × 12 small fits, parallelism ${2 * cores}`;
  return [
    { what, ours: together.time, peerName: 'parallelism 1', peer: alone.time, target: 1 },
    {
      what: `${what} (${scores(together, peer)})`,
      ours: together.time,
      peerName: 'GridSearchCV, at its best n_jobs',
      peer: peer.time,
      target: 1,
    },
  ];
});
console.log(JSON.stringify([...large, ...small]));
