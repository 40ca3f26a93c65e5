// A penguin's sex from its sizes. A deep tree is too sure of itself, and an SVM gives no probability at all.
import {
  CalibratedClassifier,
  DataFrame,
  DecisionTreeClassifier,
  LinearSVC,
  MulticlassClassificationEvaluator,
} from 'orthant';
import { penguins } from './datasets.js';

const rows = penguins((row) => Number(row.Sex === 'FEMALE'));
const [training, test] = DataFrame.from(rows).randomSplit([0.7, 0.3], 1);
const evaluator = new MulticlassClassificationEvaluator({ metricName: 'logLoss' });
const logLoss = async (model) => evaluator.evaluate(await model.transform(test)).toFixed(3);
const calibrated = (classifier) => new CalibratedClassifier({ classifier, method: 'sigmoid' }).fit(training);

const tree = await calibrated(new DecisionTreeClassifier({ maxDepth: 10 }));
console.log(
  `Held-out log-loss of the tree: ${await logLoss(tree.classifierModel)}, and calibrated ${await logLoss(tree)}`,
);

const svm = await calibrated(new LinearSVC({ regParam: 0.01 }));
console.log(`Of the calibrated SVM: ${await logLoss(svm)}`);
console.log(`Male or female, for the first penguin: ${svm.predictProbability(rows[0].features)}`);
