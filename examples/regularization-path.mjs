// The order in which the lasso lets features in.
import { LinearRegression, readJson, RFormula } from 'orthant';
import { dataset } from './datasets.js';

const cars = (await readJson(dataset('cars.json'))).dropNulls();
const formula = await new RFormula({ formula: 'Miles_per_Gallon ~ . - Name - Year' }).fit(cars);
const path = await new LinearRegression({ elasticNetParam: 1 }).fitPath(await formula.transform(cars), {
  count: 8,
  minRatio: 0.01,
});

for (const model of path) {
  const kept = model.featureNames.filter((_, j) => model.coefficients.get(j) !== 0);
  console.log(`regParam ${model.getRegParam().toFixed(3)}, r² ${model.summary.r2.toFixed(3)}: ${kept.join(', ')}`);
}
