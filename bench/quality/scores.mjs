// The held-out loss, as the mean over a table's splits: the log-loss for classes, and otherwise the RMSE.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as orthant from 'orthant';
import { runPython } from '../peers.mjs';

const mean = (values) => values.reduce((a, b) => a + b) / values.length;

/** `{ loss, seconds, rounds }` */
export async function ourScore(splits) {
  const results = [];
  for (const { training, heldOut, numClasses } of splits) {
    const kind = numClasses ? orthant.BoostedTreesClassifier : orthant.BoostedTreesRegressor;
    const model = await new kind().fit(training);
    const evaluator = numClasses
      ? new orthant.MulticlassClassificationEvaluator({ metricName: 'logLoss' })
      : new orthant.RegressionEvaluator();
    const loss = await evaluator.evaluate(await model.transform(heldOut), { onWarning() {} });
    results.push({ loss, seconds: model.fitInfo.seconds, rounds: model.numRounds });
  }
  return Object.fromEntries(Object.keys(results[0]).map((name) => [name, mean(results.map((own) => own[name]))]));
}

/** `{ loss, seconds }` by the peer's name. */
export function peerScores(splits) {
  const folder = mkdtempSync(join(tmpdir(), 'orthant-bench-'));
  try {
    const { numClasses, categorical } = splits[0];
    writeFileSync(join(folder, 'spec.json'), JSON.stringify({ numClasses, categorical, splits: splits.length }));
    splits.forEach((split, i) => {
      for (const part of ['training', 'heldOut']) {
        const rows = split[part].collect();
        const features = rows.flatMap((row) => [...row.features.toArray()]);
        writeFileSync(join(folder, `${i}.${part}.features`), Float64Array.from(features));
        writeFileSync(
          join(folder, `${i}.${part}.labels`),
          Float64Array.from(rows, (row) => row.label),
        );
      }
    });
    return runPython('quality.py', [folder]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
