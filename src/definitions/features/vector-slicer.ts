import type { ColumnMetadata } from '../../columns/column.js';
import { DataError, ParameterError } from '../../core/errors.js';
import { param, type Values } from '../../core/param.js';
import { quote, suggest } from '../../core/text.js';
import { featureCount, featureNames, findFeature } from '../../linalg/feature-groups.js';
import { defineFeature } from '../definition.js';
import { columnPairs, eachColumn, oneColumn } from './columns.js';
import { pickFeatures, picking } from './pick-features.js';

const MAX_SUGGESTED = 10_000;

const params = {
  ...oneColumn,
  indices: param.numbers({ default: [], min: 0, integer: true, doc: 'The positions to take, in this order.' }),
  names: param.strings({ default: [], doc: 'The names of the features to take, after those of indices.' }),
};

function positionOf(name: string, input: string | undefined, { features }: ColumnMetadata): number {
  const position = findFeature(features ?? [], name);
  if (position >= 0) return position;
  const advice = !features
    ? 'Its features have no names: make it with a VectorAssembler in the same pipeline, or use indices.'
    : featureCount(features) <= MAX_SUGGESTED
      ? suggest(name, featureNames(features))
      : '';
  throw new DataError(`column ${quote(input)} has no feature ${quote(name)}. ${advice}`.trim(), {
    column: input,
    option: 'names',
  });
}

export function slicedPositions(
  { inputCol, indices, names }: Values<typeof params>,
  metadata: ColumnMetadata = {},
): number[] {
  const positions = [...indices, ...names.map((name) => positionOf(name, inputCol, metadata))];
  const seen = new Set<number>();
  const twice = positions.find((position) => seen.size === seen.add(position).size);
  if (twice === undefined) return positions;
  throw new ParameterError(`indices and names take feature ${twice} twice`, { option: 'indices' });
}

export const vectorSlicer = defineFeature({
  type: 'VectorSlicer',
  params,
  prepare(values) {
    const readsNames = values.names.length > 0;
    if (!readsNames && values.indices.length === 0)
      throw new ParameterError('indices and names are both empty. Set one of them.', { option: 'indices' });
    const fixed = slicedPositions({ ...values, names: [] });
    return {
      ...eachColumn(columnPairs(values), { reads: 'vectors of one size', writes: 'vector' }, (block, input) => {
        if (!readsNames) return pickFeatures(block, input, fixed, '');
        const positions = slicedPositions(values, block.require(input).metadata);
        return pickFeatures(block, input, positions, positions.join());
      }),
      readsNames,
      // A text, so that a served model finds the task again.
      task: (part: string, newRoom) => picking(part ? part.split(',').map(Number) : fixed, newRoom()),
    };
  },
});
