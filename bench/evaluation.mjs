// One dense logistic evaluation on a tfjs backend, beside the two bare matrix products that it needs:
//   node bench/evaluation.mjs BACKEND SCALE
import * as tf from '@tensorflow/tfjs';
import { LogisticRegression } from 'orthant';
import { makeData } from './data.mjs';
import { toFrames } from './frames.mjs';
import { iterationTimes, median } from './report.mjs';
import { workloadNamed } from './workloads.mjs';

const ROUNDS = 3;

const [backend, scale] = process.argv.slice(2);
const spec = workloadNamed('logistic-dense', scale);
const data = makeData(spec);
const frame = await toFrames(spec, data)[0].cache({ backend });

if (backend !== 'tfjs') await tf.setBackend(backend);
const features = tf.tidy(() =>
  tf.abs(tf.tensor(Float32Array.from(data.values.subarray(0, spec.rows * spec.cols)), [spec.rows, spec.cols])),
);

async function productTime() {
  const start = performance.now();
  // The faster way to write the second product: see kernels/tfjs/blocks.ts.
  const gradient = tf.tidy(() => {
    const margins = tf.matMul(features, tf.tensor(new Float32Array(spec.cols).fill(0.1), [spec.cols, 1]));
    return tf.matMul(tf.reshape(margins, [1, spec.rows]), features);
  });
  await gradient.data();
  gradient.dispose();
  return performance.now() - start;
}

const [ours, bare] = [[], []];
for (let round = 0; round < ROUNDS; round++) {
  ours.push(...(await iterationTimes(new LogisticRegression(spec.params), frame, { backend })).times);
  while (bare.length < ours.length) bare.push(await productTime());
}
const target = backend === 'tensorflow' ? 1.5 : undefined;
console.log(
  JSON.stringify([
    { what: `evaluation on ${backend}`, ours: median(ours), peerName: 'two bare products', peer: median(bare), target },
  ]),
);
