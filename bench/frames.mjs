import * as orthant from 'orthant';

const { DataFrame, Matrices } = orthant;

/** The training frame and the held-out frame. */
export function toFrames(spec, { values, indices, labels, censor }) {
  const rows = labels.length;
  const pointers = indices && new Uint32Array(rows + 1).map((_, i) => (i * indices.length) / rows);
  const features = indices
    ? Matrices.csr(rows, spec.cols, pointers, indices, values)
    : Matrices.rowMajor(rows, spec.cols, values);
  const frame = DataFrame.from({ features, label: labels, ...(censor && { censor }) });
  return [frame.slice(0, spec.rows), frame.slice(spec.rows)];
}

/** Log-loss for probabilities, the hinge loss for margins, and otherwise the root mean squared error. */
async function heldOutScore(model, frame) {
  const rows = (await model.transform(frame)).collect();
  const mean = (loss) => rows.reduce((total, row) => total + loss(row), 0) / rows.length;
  if ('probability' in rows[0]) return mean((row) => -Math.log(row.probability.get(row.label)));
  if ('rawPrediction' in rows[0]) return mean((row) => Math.max(0, 1 - row.rawPrediction.get(row.label)));
  return Math.sqrt(mean((row) => (row.prediction - row.label) ** 2));
}

/** `examine` may add to the result, from more fits. */
export async function timeFits(spec, data, runs, backend, examine) {
  const [training, heldOut] = toFrames(spec, data);
  const fit = (options) => new orthant[spec.estimator](spec.params).fit(training, { backend, ...options });
  const times = [];
  let model;
  for (let run = 0; run < runs; run++) {
    const start = performance.now();
    model = await fit();
    times.push((performance.now() - start) / 1000);
  }
  const iterations = model.hasSummary ? model.summary.totalIterations : undefined;
  const more = await examine?.(fit);
  return { times, iterations, device: model.fitInfo.device, score: await heldOutScore(model, heldOut), ...more };
}
