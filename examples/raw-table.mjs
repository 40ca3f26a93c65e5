// Films' genres from a table as it comes, with gaps, dates, titles and hundreds of directors.
import { autoPipeline, readJson } from 'orthant';
import { loadModel } from 'orthant/predict';
import { dataset } from './datasets.js';

const [training, test] = (await readJson(dataset('movies.json'))).randomSplit([0.8, 0.2], 1);
const pipeline = await autoPipeline(training, { label: 'Major Genre' });
console.log(pipeline.report);

const model = await pipeline.fit(training);
console.log('Held-out accuracy:', (await model.evaluate(test)).accuracy);

const served = await loadModel(model.toBytes());
const film = test.head();
console.log(film.Title, 'is taken for:', served.predictRow(film).predictedLabel);
