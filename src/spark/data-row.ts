// The row that Spark would save for a model, from the attributes of the model on the server.
import { USER_TYPES } from '../formats/spark/schema.js';
import type { Struct } from '../formats/spark/values.js';
import type { Cluster } from './cluster.js';
import type { Message } from './protocol.js';

const LINEAR = ['coefficients', 'intercept'];
const FACTORS = ['intercept', 'linear', 'factors'];

/** Each is also the name of a column in the model's `data`. */
const ATTRIBUTES: Readonly<Record<string, readonly string[]>> = {
  LogisticRegressionModel: ['numFeatures', 'coefficientMatrix', 'interceptVector'],
  LinearSVCModel: LINEAR,
  LinearRegressionModel: [...LINEAR, 'scale'],
  AFTSurvivalRegressionModel: [...LINEAR, 'scale'],
  GeneralizedLinearRegressionModel: LINEAR,
  FMClassificationModel: FACTORS,
  FMRegressionModel: FACTORS,
  MultilayerPerceptronClassificationModel: ['weights'],
  NaiveBayesModel: ['pi', 'theta', 'sigma'],
  IsotonicRegressionModel: ['boundaries', 'predictions'],
  StringIndexerModel: ['labelsArray'],
  StandardScalerModel: ['mean', 'std'],
  MinMaxScalerModel: ['originalMin', 'originalMax'],
  MaxAbsScalerModel: ['maxAbs'],
  RobustScalerModel: ['median', 'range'],
  PCAModel: ['pc', 'explainedVariance'],
  CountVectorizerModel: ['vocabulary'],
  IDFModel: ['idf', 'docFreq', 'numDocs'],
};

function valueOf(literal: Message): unknown {
  const { struct, array, specializedArray } = literal;
  if (specializedArray) return (specializedArray.doubles ?? specializedArray.ints).values ?? [];
  if (array) return array.elements?.map(valueOf) ?? [];
  if (!struct)
    return literal.double ?? literal.integer ?? literal.long ?? literal.byte ?? literal.boolean ?? literal.string;
  const fields = Object.values(USER_TYPES).find((type) => type.struct.length === struct.elements.length)!.struct;
  return Object.fromEntries(fields.map(([name], i) => [name, valueOf(struct.elements[i])]));
}

/** `undefined` for a type whose attributes do not give it. */
export async function fetchDataRow(cluster: Cluster, objRef: Message, type: string): Promise<Struct | undefined> {
  if (!Object.hasOwn(ATTRIBUTES, type)) return undefined;
  const row: Record<string, unknown> = {};
  for (const name of ATTRIBUTES[type]) {
    const value = valueOf(await cluster.fetch(objRef, name));
    // An isotonic model hands out as vectors what it saves as lists.
    row[name] = type === 'IsotonicRegressionModel' ? (value as Struct).values : value;
  }
  return row;
}
