// One of each plot. Every name and category has markup in it.
import * as ml from '../../src/index.js';
import * as plot from '../../src/plot.js';
import { sampleRows } from './samples.js';

export const MARKUP = '</text><script>"&';

export async function drawAll(count = 3000) {
  const rows = sampleRows(count).map((row) => ({
    ...row,
    [MARKUP]: row.a,
    colour: row.colour === 'green' ? MARKUP : row.colour,
  }));
  const terms = `\`${MARKUP}\` + b + size + colour`;
  const fit = (formula, estimator) => new ml.Pipeline({ stages: [new ml.RFormula({ formula }), estimator] }).fit(rows);
  const logistic = await fit(`binary ~ ${terms}`, new ml.LogisticRegression());
  const linear = await fit(`real ~ ${terms}`, new ml.LinearRegression());
  const survival = await fit(`Surv(time, censor) ~ ${terms}`, new ml.AFTSurvivalRegression());
  const forest = await new ml.Pipeline({
    stages: [
      new ml.StringIndexer({ inputCol: 'colour', outputCol: 'shade' }),
      new ml.VectorAssembler({ inputCols: [MARKUP, 'b', 'gap', 'shade'], handleInvalid: 'keep' }),
      new ml.RandomForestClassifier({ labelCol: 'classes', numTrees: 3, featureSubsetStrategy: 'all' }),
    ],
  }).fit(rows);
  const plain = await fit(`real ~ \`${MARKUP}\` + b`, new ml.LinearRegression());
  const isotonic = await new ml.IsotonicRegression({ featuresCol: MARKUP, labelCol: 'real' }).fit(rows);
  const path = await new ml.LinearRegression({ elasticNetParam: 1 }).fitPath(await linear.stages[0].transform(rows), {
    count: 20,
  });
  const figures = {
    objective: plot.plotObjective(logistic),
    roc: plot.plotRoc(logistic),
    pr: plot.plotPr(logistic.stages[1].summary),
    thresholds: plot.plotThresholds(logistic),
    calibration: plot.plotCalibration(logistic),
    confusion: plot.plotConfusion(await fit('colour ~ real + a + b', new ml.LogisticRegression())),
    residuals: plot.plotResiduals(linear),
    coefficients: plot.plotCoefficients(linear),
    'coefficient intervals': plot.plotCoefficients(await plain.stages[1].summary.coefficientTable()),
    path: plot.plotPath(path),
    importances: plot.plotImportances(forest),
    contributions: plot.plotContributions(linear.explain(rows[1]), { top: 3 }),
    isotonic: plot.plotIsotonic(isotonic),
    survival: plot.plotSurvival(survival, { [MARKUP]: rows[0], other: rows[1] }),
    tree: plot.plotTree(forest, { maxDepth: 3 }),
  };
  return { rows, figures, models: { logistic, linear, plain, survival, forest, isotonic } };
}
