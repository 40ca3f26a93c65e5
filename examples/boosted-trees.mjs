// Films' ratings from a table with gaps and hundreds of directors, and a range that holds four ratings in five.
import { BoostedTreesRegressor, Pipeline, readJson, StringIndexer, VectorAssembler } from 'orthant';
import { dataset } from './datasets.js';

const labelCol = 'IMDB Rating';
const [training, test] = (await readJson(dataset('movies.json'))).dropNulls(labelCol).randomSplit([0.75, 0.25], 1);
const texts = ['Director', 'Distributor', 'Major Genre', 'MPAA Rating'];
const indices = texts.map((name) => `${name} index`);
const numbers = ['Production Budget', 'Running Time min', 'Rotten Tomatoes Rating', 'IMDB Votes'];

const model = await new Pipeline({
  stages: [
    new StringIndexer({ inputCols: texts, outputCols: indices, handleInvalid: 'keep' }),
    new VectorAssembler({ inputCols: [...indices, ...numbers], handleInvalid: 'keep' }),
    new BoostedTreesRegressor({ labelCol, monotone: { 'Rotten Tomatoes Rating': 1 } }),
    new BoostedTreesRegressor({ labelCol, lossType: 'quantile', quantile: 0.1, predictionCol: 'low' }),
    new BoostedTreesRegressor({ labelCol, lossType: 'quantile', quantile: 0.9, predictionCol: 'high' }),
  ],
}).fit(training);

const predicted = await model.transform(test);
predicted.select('Title', labelCol, 'prediction', 'low', 'high').show(5);
const within = predicted.filter((row) => row.low <= row[labelCol] && row[labelCol] <= row.high);
console.log('Share within the range:', within.count() / predicted.count());
console.log(`${model.stages[2].numRounds} rounds`, model.stages[2].columnImportances);
