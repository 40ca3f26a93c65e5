// How sure are the coefficients? A table of them, robust errors, and counts that vary more than Poisson's.
import { GeneralizedLinearRegression, LinearRegression, Pipeline, RFormula } from 'orthant';
import { completeRows } from './datasets.js';

async function fit(formula, estimator, rows) {
  const pipeline = new Pipeline({ stages: [new RFormula({ formula }), estimator] });
  return (await pipeline.fit(rows, { onWarning: console.log })).stages[1];
}

const { summary } = await fit(
  'Miles_per_Gallon ~ Weight_in_lbs + Origin',
  new LinearRegression(),
  completeRows('cars.json'),
);
console.log("A car's mileage:");
(await summary.coefficientTable()).select('name', 'estimate', 'standardError', 'pValue').show();
console.log('With robust errors, which allow its spread to differ from car to car:');
(await summary.coefficientTable({ covariance: 'HC0' })).select('name', 'estimate', 'standardError', 'pValue').show();

// Florence Nightingale's monthly deaths from disease in the Crimean War. The offset makes it a model of deaths per soldier.
const months = completeRows('crimea.json').map(({ date, disease, army_size }) => ({
  disease,
  secondYear: Number(date >= '1855-04'),
  logSoldiers: Math.log(army_size),
}));
console.log("The second year's death rate, as a share of the first's:");
for (const family of ['poisson', 'quasipoisson', 'negativebinomial']) {
  const glm = new GeneralizedLinearRegression({ family, offsetCol: 'logSoldiers' });
  const model = await fit('disease ~ secondYear', glm, months);
  const { estimate, lower, upper } = (await model.summary.coefficientTable()).head();
  const [share, from, to] = [estimate, lower, upper].map((value) => Math.exp(value).toFixed(3));
  console.log(`${family}: ${share}, with a 95% interval of ${from} to ${to}`);
}
