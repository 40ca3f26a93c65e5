import type { StageType } from '../../definitions/all.js';
import { FEATURE_FORMS } from './feature-forms.js';
import type { Lacking, SparkForms, StateForm } from './form.js';
import { MODEL_FORMS } from './model-forms.js';

export const SPARK_FORMS: SparkForms<StageType> = { ...FEATURE_FORMS, ...MODEL_FORMS };

type AnyForm = Partial<StateForm<StageType> & Pick<Lacking, 'instead'>>;

export function formOf(type: string): AnyForm | undefined {
  return Object.hasOwn(SPARK_FORMS, type) ? (SPARK_FORMS[type as StageType] as AnyForm) : undefined;
}
