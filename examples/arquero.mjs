// A table from another library goes straight in: anything that is an Arrow table, or iterates over row objects.
import { loadCSV } from 'arquero';
import { LinearRegression, Pipeline, RFormula } from 'orthant';
import { dataset } from './datasets.js';

const rainyDays = (await loadCSV(dataset('seattle-weather.csv')))
  .filter((day) => day.precipitation > 0)
  .derive({ spread: (day) => day.temp_max - day.temp_min });

const pipeline = new Pipeline({
  stages: [new RFormula({ formula: 'precipitation ~ wind + spread' }), new LinearRegression()],
});
console.log((await pipeline.fit(rainyDays)).stages[1].summary);
