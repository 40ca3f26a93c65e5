import { ParameterError } from '../../core/errors.js';
import { param, type Values } from '../../core/param.js';
import { defineFeature } from '../definition.js';
import { checking, floats, someFloats } from '../shape.js';
import { oneColumn } from './columns.js';
import { scaling, type ValueMap } from './map-values.js';

const params = {
  ...oneColumn,
  min: param.number({ default: 0, doc: 'What the least value becomes.' }),
  max: param.number({ default: 1, doc: 'What the greatest value becomes.' }),
};

export interface Extremes {
  readonly originalMin: Float64Array;
  readonly originalMax: Float64Array;
}

function rescaling(
  { originalMin: least, originalMax: most }: Extremes,
  { min, max }: Record<'min' | 'max', number>,
): ValueMap {
  const map = (value: number, j: number): number => {
    if (most[j] > least[j]) return ((value - least[j]) / (most[j] - least[j])) * (max - min) + min;
    return Number.isNaN(value) ? NaN : (min + max) / 2;
  };
  return { keepsZero: least.every((_, j) => map(0, j) === 0), map };
}

export function requireRange({ min, max }: Values<typeof params>): void {
  if (min >= max) throw new ParameterError(`min must be less than max, got ${min} and ${max}`, { option: 'min' });
}

export const minMaxScalerModel = defineFeature({
  type: 'MinMaxScalerModel',
  params,
  check: checking<Extremes>({ originalMin: someFloats, originalMax: floats((state) => state.originalMin.length) }),
  prepare(values, state) {
    requireRange(values);
    return scaling(values, state.originalMin.length, rescaling(state, values));
  },
});
