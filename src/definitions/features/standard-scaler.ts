import { param } from '../../core/param.js';
import { defineFeature } from '../definition.js';
import { checking, floats, someFloats } from '../shape.js';
import { oneColumn } from './columns.js';
import { scaling, type ValueMap } from './map-values.js';

const params = {
  ...oneColumn,
  withMean: param.boolean({ default: false, doc: 'Whether to subtract the mean. That makes sparse vectors dense.' }),
  withStd: param.boolean({
    default: true,
    doc: 'Whether to divide by the sample deviation. A constant feature becomes 0.',
  }),
};

export interface Standards {
  readonly mean: Float64Array;
  readonly std: Float64Array;
}

function standardising(
  { mean, std }: Standards,
  { withMean, withStd }: Record<'withMean' | 'withStd', boolean>,
): ValueMap {
  const map = (value: number, j: number): number => {
    const centred = withMean ? value - mean[j] : value;
    return withStd ? (std[j] > 0 ? centred / std[j] : 0) : centred;
  };
  return { keepsZero: !withMean, map };
}

export const standardScalerModel = defineFeature({
  type: 'StandardScalerModel',
  params,
  check: checking<Standards>({ mean: someFloats, std: floats((state) => state.mean.length) }),
  prepare: (values, state) => scaling(values, state.mean.length, standardising(state, values)),
});
