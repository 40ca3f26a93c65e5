// The held-out loss, as the mean over a table's splits: the log-loss for classes, and otherwise the RMSE.
import assert from 'node:assert/strict';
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

/** A class that no training row has gets this probability, as it does from the peers. */
const LEAST_PROBABILITY = 1e-15;

/** `{ loss, seconds }` of `autoPipeline` on the raw rows. */
export async function autoScore(splits, options) {
  const [losses, seconds, quiet] = [[], [], { onWarning() {} }];
  for (const { raw, numClasses } of splits) {
    const start = performance.now();
    const pipeline = await orthant.autoPipeline(raw[0], { label: 'target', ...options, ...quiet });
    const model = await pipeline.fit(raw[0], quiet);
    seconds.push((performance.now() - start) / 1000);
    assert.equal(pipeline.report.task, numClasses ? 'classification' : 'regression');
    const rows = (await model.transform(raw[1], quiet))
      .select('target', numClasses ? 'probability' : 'prediction')
      .collect();
    const classes = numClasses && model.stages[0].labels;
    const chanceOf = ({ target, probability }) => probability.toArray()[classes.indexOf(target)] ?? 0;
    losses.push(
      numClasses
        ? mean(rows.map((row) => -Math.log(Math.max(chanceOf(row), LEAST_PROBABILITY))))
        : Math.sqrt(mean(rows.map(({ target, prediction }) => (target - prediction) ** 2))),
    );
  }
  return { loss: mean(losses), seconds: mean(seconds) };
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
