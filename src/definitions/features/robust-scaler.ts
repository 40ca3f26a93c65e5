import { param } from '../../core/param.js';
import { defineFeature } from '../definition.js';
import { checking, floats, someFloats } from '../shape.js';
import { oneColumn, relativeError } from './columns.js';
import { scaling } from './map-values.js';

const params = {
  ...oneColumn,
  lower: param.number({ default: 0.25, above: 0, below: 1, doc: 'The quantile at which the range begins.' }),
  upper: param.number({ default: 0.75, above: 0, below: 1, doc: 'The quantile at which the range ends.' }),
  withCentering: param.boolean({
    default: false,
    doc: 'Whether to subtract the median. That makes sparse vectors dense.',
  }),
  withScaling: param.boolean({
    default: true,
    doc: 'Whether to divide by the range. A feature with the range 0 becomes 0.',
  }),
  relativeError,
};

export interface QuantileRanges {
  readonly median: Float64Array;
  readonly range: Float64Array;
}

export const robustScalerModel = defineFeature({
  type: 'RobustScalerModel',
  params,
  check: checking<QuantileRanges>({ median: someFloats, range: floats(({ median }) => median.length) }),
  prepare({ withCentering, withScaling, ...names }, { median, range }) {
    const map = (value: number, j: number): number => {
      const centred = withCentering ? value - median[j] : value;
      return withScaling ? (range[j] > 0 ? centred / range[j] : Number.isNaN(value) ? NaN : 0) : centred;
    };
    return scaling(names, median.length, { keepsZero: !withCentering, map });
  },
});
