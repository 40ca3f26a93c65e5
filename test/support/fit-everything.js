import { LogisticRegression } from '../../src/index.js';
import { flatten } from './close.js';
import { makeColumns } from './data.js';
import { adapted, ESTIMATORS } from './estimators.js';

/** Each estimator's scores on the cpu backend, and those of a fit that is large enough for threads. */
export async function fitEverything() {
  const fits = {};
  async function fit(name, estimator, data) {
    const model = await estimator.fit(data, { backend: 'cpu', threads: 2 });
    const output = (await model.transform(data)).slice(0, 20);
    const scores = flatten(output.column(output.columns.includes('probability') ? 'probability' : 'prediction'));
    fits[name] = { threads: model.fitInfo.threads, scores };
  }
  for (const { name, kind, label, params } of ESTIMATORS)
    await fit(name, adapted(new kind(params), { maxIter: 5 }), makeColumns({ label }));
  await fit('large', new LogisticRegression({ maxIter: 3 }), makeColumns({ rows: 20_000, cols: 100 }));
  return fits;
}
