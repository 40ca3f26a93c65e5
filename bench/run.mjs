// npm run bench -- [WORKLOAD...] [--skip PEER_OR_MEASUREMENT] [--runs N] [--backend NAME] [--scale SHARE_OF_THE_ROWS]
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { availableBackends } from 'orthant';
import { withDataFiles } from './data.mjs';
import { benchFile, runForJson, runPeer } from './peers.mjs';
import { compareQuality, QUALITY } from './quality.mjs';
import { median, printMeasurements, printTable, verdict } from './report.mjs';
import { WORKLOADS } from './workloads.mjs';

const { values: options, positionals: wanted } = parseArgs({
  allowPositionals: true,
  options: {
    skip: { type: 'string', multiple: true, default: [] },
    runs: { type: 'string', default: '3' },
    scale: { type: 'string' },
    backend: { type: 'string', default: 'cpu' },
  },
});

/** Our time on a GPU may be at most this share of the fastest CPU library's. */
const CUDA_TARGET = 0.2;
const [SERIAL_TARGET, FIRST_FIT_TARGET] = [0.05, 1.5];

const card = options.backend === 'cuda' ? (await availableBackends()).find(({ name }) => name === 'cuda') : undefined;
if (card?.available === false) throw new Error(`The cuda backend cannot run here, because ${card.reason}`);
const onStandIn = card?.isGpu === false;
options.scale ??= !card ? '1' : onStandIn ? '0.01' : '10';
const maxCols = onStandIn ? 4096 : Infinity;

function runEntrants(spec) {
  return withDataFiles(spec, (folder) => {
    const ours = runForJson(process.execPath, [benchFile('entrant.mjs'), folder, options.runs, options.backend]);
    const peers = [...(card && spec.cuda.pytorch ? ['pytorch'] : []), ...spec.peers]
      .filter((name) => !options.skip.includes(name) && !options.skip.includes('peers'))
      .flatMap((name) => {
        const result = runPeer(name, folder, options.runs, onStandIn ? 'cpu' : 'cuda');
        if (!result) console.log(`${name} is left out, because it is not installed.`);
        return result ? { name, ...result } : [];
      });
    return [{ name: `orthant (${ours.device})`, ...ours }, ...peers].map((entrant) => ({
      ...entrant,
      best: Math.min(...entrant.times),
    }));
  });
}

const scaling = [];

function noteScaling(name, { times, serial }) {
  const first = times[0] / median(times.slice(1));
  scaling.push([
    name,
    (serial.alone / 1000).toFixed(2),
    serial.threads,
    `${(100 * serial.share).toFixed(1)}% ${verdict(serial.share <= SERIAL_TARGET)}`,
    serial.parts.map(([part, time]) => `${part} ${time.toFixed(0)}`).join(', '),
    times.length > 1 ? `${first.toFixed(2)} ${verdict(first <= FIRST_FIT_TARGET)}` : '',
  ]);
}

function compare(spec) {
  const entrants = runEntrants(spec);
  console.log(`${spec.name}\n`);
  printTable(
    ['entrant', 'best, s', 'first run, s', 'iterations', 'held-out score'],
    entrants.map(({ name, best, times, iterations, score }) => [
      name,
      best.toFixed(3),
      times[0].toFixed(3),
      iterations,
      score.toFixed(6),
    ]),
  );
  const [ours, ...peers] = entrants;
  if (ours.serial) noteScaling(spec.name, ours);
  const beside = (rivals, target) => {
    if (rivals.length === 0) return [];
    const fastest = rivals.reduce((a, b) => (b.best < a.best ? b : a));
    const ratio = ours.best / fastest.best;
    const gap = ours.score / fastest.score - 1;
    const met = ratio <= target && gap <= (spec.scoreTolerance ?? 0.002);
    const judgement = onStandIn ? [] : [target, verdict(met)];
    return [[spec.name, fastest.name, ratio.toFixed(2), judgement[0], `${(100 * gap).toFixed(3)}%`, judgement[1]]];
  };
  const [onCard, onCpu] = [true, false].map((wanted) => peers.filter(({ name }) => (name === 'pytorch') === wanted));
  return [...beside(onCard, spec.cuda?.pytorch), ...beside(onCpu, card ? CUDA_TARGET : spec.target)];
}

/** The other targets. */
const MEASUREMENTS = [
  { name: 'evaluation', backends: ['tensorflow', 'tfjs'] },
  ...['cuda', 'webgpu'].map((name) => ({ name, backends: [name] })),
  { name: 'auto', backends: ['cuda', 'webgpu'] },
  ...[
    'bandwidth',
    'threads',
    'growth',
    'start-up',
    'wide-short',
    'transform',
    'text-features',
    'tuning',
    'reading',
    'parquet',
    'path',
    'updates',
    'scans',
    'serving',
    'cluster',
  ].map((name) => ({ name })),
];

function measure({ name, backends = ['cpu'] }) {
  const isSkipped = options.skip.includes(name) || (name === 'cluster' && options.skip.includes('spark'));
  if (isSkipped || !backends.includes(options.backend)) return [];
  return runForJson(process.execPath, [benchFile(`${name}.mjs`), options.backend, options.scale]);
}

const known = [...WORKLOADS, ...MEASUREMENTS, ...QUALITY].map(({ name }) => name);
const unknown = wanted.find((name) => !known.includes(name));
if (unknown) throw new Error(`There is no workload ${unknown}. Choose from ${known.join(', ')}.`);
const isWanted = ({ name, isOptional }) => (wanted.length === 0 && !isOptional) || wanted.includes(name);

const scaled = options.scale === '1' ? '' : `, with ${options.scale} times the rows`;
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}, best of ${options.runs}${scaled}\n`,
);
if (card) console.log(`${card.device}${onStandIn ? ': these times say nothing of a GPU' : ''}\n`);
const ratios = WORKLOADS.filter((spec) => isWanted(spec) && (!card || spec.cuda)).flatMap((spec) =>
  compare({ ...spec, rows: Math.round(spec.rows * options.scale), cols: Math.min(spec.cols, maxCols) }),
);
if (ratios.length)
  printTable(['workload', 'fastest peer', 'our time ÷ its', 'target', 'our score above its', ''], ratios);
if (scaling.length)
  printTable(
    [
      'workload',
      'one thread, s',
      'threads used of 16',
      `serial share, target ${100 * SERIAL_TARGET}%`,
      'most of it, ms',
      `first fit ÷ later, target ${FIRST_FIT_TARGET}`,
    ],
    scaling,
  );
const measured = MEASUREMENTS.filter(isWanted).flatMap(measure);
if (measured.length) printMeasurements(onStandIn ? measured.map((own) => ({ ...own, target: undefined })) : measured);
for (const own of QUALITY)
  if (isWanted(own) && options.backend === 'cpu' && !options.skip.includes(own.name)) await compareQuality(own);
