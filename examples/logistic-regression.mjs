// A penguin's sex from its measurements, with the ROC curve and the best threshold.
import { DataFrame, LogisticRegression, Pipeline, VectorAssembler } from 'orthant';
import { completeRows } from './datasets.js';

const penguins = completeRows('penguins.json').map((row) => ({ ...row, label: row.Sex === 'MALE' }));
const [training, test] = DataFrame.from(penguins).randomSplit([0.8, 0.2], 1);

const assembler = new VectorAssembler({ inputCols: ['Beak Length (mm)', 'Beak Depth (mm)', 'Body Mass (g)'] });
const pipeline = await new Pipeline({ stages: [assembler, new LogisticRegression({ regParam: 0.01 })] }).fit(training);
const model = pipeline.stages[1];
console.log(`${model}\n\n${model.summary}`);
model.summary.roc.show(5);

model.setThreshold(model.summary.bestThreshold());
(await pipeline.transform(test)).select('Sex', 'probability', 'prediction').show(5, false);
