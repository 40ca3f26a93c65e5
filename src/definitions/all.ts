// Every built-in stage that transforms rows. A table over `StageType` does not compile until it has each of them.
import type { Values } from '../core/param.js';
import { COMMON_STAGES, type MODELS } from './common.js';
import type { calibratedModel } from './models/calibrated-model.js';
import { RARE_STAGES } from './rare.js';

export const ALL_STAGES = [...COMMON_STAGES, ...RARE_STAGES] as const;

type BuiltIn = (typeof ALL_STAGES)[number];

export type StageType = BuiltIn['type'];
export type ModelType = ((typeof MODELS)[number] | typeof calibratedModel)['type'];
export type FeatureType = Exclude<StageType, ModelType>;

type DefinitionOf<Type> = Extract<BuiltIn, { readonly type: Type }>;

export type ParamsOf<Type extends StageType> = Values<DefinitionOf<Type>['params']>;
export type StateOf<Type extends StageType> = Parameters<DefinitionOf<Type>['prepare']>[1];
