// Fuel economy by least squares, by the elastic net and by Huber's loss.
import { DataFrame, LinearRegression, VectorAssembler } from 'orthant';
import { completeRows } from './datasets.js';

const assembler = new VectorAssembler({ inputCols: ['Weight_in_lbs', 'Horsepower', 'Displacement', 'Acceleration'] });
const cars = await assembler.transform(DataFrame.from(completeRows('cars.json')));
const [training, test] = cars.randomSplit([0.8, 0.2], 1);

const leastSquares = new LinearRegression({ labelCol: 'Miles_per_Gallon' });
console.log((await leastSquares.fit(training)).summary);

for (const params of [{ regParam: 0.3, elasticNetParam: 0.8 }, { loss: 'huber' }]) {
  const model = await leastSquares.copy(params).fit(training);
  console.log(`\n${JSON.stringify(params)}\n${model}`);
  console.log(`Held-out RMSE: ${(await model.evaluate(test)).rootMeanSquaredError.toFixed(3)}`);
}
