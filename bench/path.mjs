// fitPath beside the same fits done singly: node bench/path.mjs BACKEND SCALE
import { LinearRegression, LogisticRegression } from 'orthant';
import { makeData } from './data.mjs';
import { toFrames } from './frames.mjs';
import { bestOf } from './report.mjs';

const rows = Math.round(100_000 * process.argv[3]);
const dense = { rows, cols: 100 };
const PATHS = [
  ['logistic lasso', new LogisticRegression({ elasticNetParam: 1 }), { ...dense, label: 'binary' }],
  ['logistic ridge', new LogisticRegression(), { ...dense, label: 'binary' }],
  [
    'logistic lasso, clicks',
    new LogisticRegression({ elasticNetParam: 1, standardization: false }),
    { rows, cols: 2 ** 14, clicks: true, label: 'binary' },
  ],
  ['linear elastic net', new LinearRegression({ elasticNetParam: 0.5 }), { ...dense, label: 'real' }],
];

const results = [];
for (const [name, estimator, spec] of PATHS) {
  const [frame] = toFrames(spec, makeData(spec));
  let path;
  const ours = await bestOf(2, async () => (path = await estimator.fitPath(frame, { backend: 'cpu' })));
  let excess = 0;
  const peer = await bestOf(1, async () => {
    for (const model of path) {
      const single = await estimator.copy({ regParam: model.getRegParam() }).fit(frame, { backend: 'cpu' });
      excess = Math.max(excess, model.summary.objectiveHistory.at(-1) / single.summary.objectiveHistory.at(-1) - 1);
    }
  });
  results.push({
    what: `path of ${path.length}: ${name} (objective at most ${excess.toExponential(0)} higher)`,
    ours,
    peerName: 'single fits',
    peer,
    target: 0.5,
  });
}
console.log(JSON.stringify(results));
