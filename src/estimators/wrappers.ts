// Classifiers that are made of another one, which is their parameter `classifier`.
import type { Estimator } from '../framework/stage.js';
import { NUMERIC_INPUTS } from './prediction-estimator.js';

const BINARY_ONLY = ['LinearSVC', 'GBTClassifier', 'FMClassifier'];

export const isBinaryOnly = ({ typeName }: Pick<Estimator, 'typeName'>): boolean => BINARY_ONLY.includes(typeName);

/** The estimator, the classifier within it, and so on. The last one learns, unless it is a wrapper without a classifier. */
export function layersOf<E extends Pick<Estimator, 'anyParams'>>(estimator: E): E[] {
  const inner = estimator.anyParams.classifier as E | undefined;
  return inner ? [estimator, ...layersOf(inner)] : [estimator];
}

export const learnerOf = <E extends Pick<Estimator, 'anyParams'>>(estimator: E): E => layersOf(estimator).at(-1)!;

/** The columns that it reads beside the features and the label, with the parameter that names each. The outermost setting counts. */
export function extraInputs(estimator: Pick<Estimator, 'anyParams'>): Map<string, string> {
  const entries = NUMERIC_INPUTS.filter((param) => param !== 'labelCol').flatMap((param) => {
    const name = layersOf(estimator).find(({ anyParams }) => anyParams[param])?.anyParams[param];
    return name ? [[name as string, param] as const] : [];
  });
  return new Map(entries);
}
