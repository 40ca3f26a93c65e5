import { AFTSurvivalRegression, LogisticRegression } from '../../src/index.js';
import { expectClose, expectEqual } from './close.js';
import { makeColumns } from './data.js';

/** Between them, softmax and survival take every kind of pass that a coefficient table needs, with factors of both signs. */
export async function expectTablesOfCpu(backend, tolerance) {
  const cases = [
    [new LogisticRegression({ weightCol: 'weight' }), { label: 'classes', sparse: true }],
    [new AFTSurvivalRegression(), { label: 'time' }],
  ];
  for (const [estimator, shape] of cases) {
    const { summary } = await estimator.fit(makeColumns({ ...shape, rows: 200 }), { backend: 'cpu' });
    const warnings = [];
    const errorsOn = async (own) =>
      (await summary.coefficientTable({ covariance: 'HC0', backend: own, onWarning: (text) => warnings.push(text) }))
        .collect()
        .map((row) => row.standardError);
    expectClose(await errorsOn(backend), await errorsOn('cpu'), tolerance);
    expectEqual(warnings, []);
  }
}
