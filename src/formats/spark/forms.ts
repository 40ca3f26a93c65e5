import type { StageType } from '../../definitions/all.js';
import { FEATURE_FORMS } from './feature-forms.js';
import type { SparkForms, StateForm } from './form.js';
import { MODEL_FORMS } from './model-forms.js';

export const SPARK_FORMS: SparkForms<StageType> = { ...FEATURE_FORMS, ...MODEL_FORMS };

export function formOf(type: string): Partial<StateForm<StageType>> | undefined {
  return Object.hasOwn(SPARK_FORMS, type)
    ? (SPARK_FORMS[type as StageType] as Partial<StateForm<StageType>>)
    : undefined;
}
