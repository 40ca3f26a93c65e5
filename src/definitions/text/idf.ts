import { param } from '../../core/param.js';
import { defineFeature } from '../definition.js';
import { oneColumn } from '../features/columns.js';
import { multiplying } from '../features/map-values.js';
import { checking, floats, isNumber, someFloats } from '../shape.js';

const params = {
  ...oneColumn,
  minDocFreq: param.number({ default: 0, min: 0, integer: true, doc: 'A feature in fewer rows gets the weight 0.' }),
};

export interface DocumentWeights {
  readonly idf: Float64Array;
  readonly docFreq: Float64Array;
  readonly numDocs: number;
}

export const idfModel = defineFeature({
  type: 'IDFModel',
  params,
  check: checking<DocumentWeights>({ idf: someFloats, docFreq: floats(({ idf }) => idf.length), numDocs: isNumber }),
  prepare: (values, { idf }) => multiplying(values, idf),
});
