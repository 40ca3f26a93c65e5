import { invalid, param, required } from '../../core/param.js';
import { findNonFinite } from '../../linalg/arrays.js';
import { DenseVector, toVector, type Vector, type VectorLike } from '../../linalg/vector.js';
import { defineFeature } from '../definition.js';
import { oneColumn } from './columns.js';
import { multiplying } from './map-values.js';

const params = {
  ...oneColumn,
  scalingVec: param.custom(
    { default: undefined, doc: 'A factor for each feature.' },
    (input: VectorLike, name): Vector => {
      const { values } = toVector(input, name).toDense();
      const bad = findNonFinite(values);
      if (bad >= 0) throw invalid(name, 'finite', values[bad]);
      return new DenseVector(values.slice());
    },
  ),
};

export const elementwiseProduct = defineFeature({
  type: 'ElementwiseProduct',
  params,
  prepare: (values) => multiplying(values, required(values.scalingVec, 'scalingVec').values),
});
