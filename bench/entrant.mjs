// Our entrant, in a process of its own like the peers: node bench/entrant.mjs FOLDER RUNS BACKEND
import * as orthant from 'orthant';
import { readData } from './data.mjs';
import { heldOutScore, toFrames } from './frames.mjs';

const [folder, runs, backend] = process.argv.slice(2);
const { spec, data } = readData(folder);
const [training, heldOut] = toFrames(spec, data);
const times = [];
let model;
for (let run = 0; run < Number(runs); run++) {
  const start = performance.now();
  model = await new orthant[spec.estimator](spec.params).fit(training, { backend });
  times.push((performance.now() - start) / 1000);
}
const iterations = model.hasSummary ? model.summary.totalIterations : undefined;
console.log(
  JSON.stringify({ times, iterations, device: model.fitInfo.device, score: await heldOutScore(model, heldOut) }),
);
