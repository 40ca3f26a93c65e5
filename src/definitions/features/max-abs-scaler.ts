import { defineFeature } from '../definition.js';
import { checking, someFloats } from '../shape.js';
import { oneColumn } from './columns.js';
import { scaling } from './map-values.js';

export interface Magnitudes {
  readonly maxAbs: Float64Array;
}

export const maxAbsScalerModel = defineFeature({
  type: 'MaxAbsScalerModel',
  params: oneColumn,
  check: checking<Magnitudes>({ maxAbs: someFloats }),
  prepare: (names, { maxAbs }) =>
    scaling(names, maxAbs.length, { keepsZero: true, map: (value, j) => value / (maxAbs[j] || 1) }),
});
