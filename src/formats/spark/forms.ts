import type { StageType } from '../../definitions/all.js';
import { FEATURE_FORMS } from './feature-forms.js';
import type { Lacking, SparkForms, StateForm } from './form.js';
import { MODEL_FORMS } from './model-forms.js';

export const SPARK_FORMS: SparkForms<StageType> = { ...FEATURE_FORMS, ...MODEL_FORMS };

type AnyForm = Partial<StateForm<StageType> & Pick<Lacking, 'instead'>>;

export function formOf(type: string): AnyForm | undefined {
  return Object.hasOwn(SPARK_FORMS, type) ? (SPARK_FORMS[type as StageType] as AnyForm) : undefined;
}

/** For a stage that Spark lacks, or the estimator of such a model: what the user can do. */
export function insteadOf(type: string): string | undefined {
  if (type === 'ConcordanceEvaluator') return "Tune on a local frame, and give Spark the tuner's bestModel";
  const model = type.replace(/Classifier$/, 'Classification').replace(/Regressor$/, 'Regression');
  return (formOf(type) ?? formOf(`${model}Model`) ?? formOf(`${type}Model`))?.instead;
}
