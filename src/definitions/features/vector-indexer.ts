import { vectorsOfWidth } from '../../columns/access.js';
import { vectorColumn } from '../../columns/column.js';
import { param } from '../../core/param.js';
import { formatDouble } from '../../core/text.js';
import { asBinary, type FeatureGroup, featureNames } from '../../linalg/feature-groups.js';
import { asColumn, blockOf, type Room, type Task } from '../../linalg/row-jobs.js';
import { defineFeature } from '../definition.js';
import { checking, groups, isListOf, isNumber, listOf } from '../shape.js';
import { columnPairs, dealWithInvalid, handleInvalid, type InvalidHandling, oneColumn, planPairs } from './columns.js';
import { UNKNOWN } from './encoding.js';
import { mappingValues, mapValues, type ValueMap } from './map-values.js';

const params = {
  ...oneColumn,
  handleInvalid,
  maxCategories: param.number({
    default: 20,
    min: 2,
    integer: true,
    doc: 'A feature with at most this many values is categorical.',
  }),
};

export interface FeatureValues {
  readonly categories: ValueLists;
  readonly features?: readonly FeatureGroup[];
}

/** For each feature its values by index: 0 first, then the others ascending. Null for a continuous one. */
export type ValueLists = readonly (readonly number[] | null)[];

export function categoryMapsOf({ categories }: FeatureValues): Map<number, Map<number, number>> {
  return new Map(
    categories.flatMap((values, j) =>
      values ? [[j, new Map(values.map((value, index) => [value, index]))] as const] : [],
    ),
  );
}

/** A value that is not listed gets the index after the last, and is reported. */
function indexing(lists: ValueLists, report: (problem: string, row: number) => void): ValueMap {
  return {
    keepsZero: lists.every((values) => !values || values[0] === 0),
    map(value, j, row) {
      const index = Number.isNaN(value) ? undefined : lists[j]?.indexOf(value);
      if (index !== -1) return index ?? value;
      report(`The training data had no ${value} in feature ${j}`, row);
      return lists[j]!.length;
    },
  };
}

/** The values, and then a 1 for each row that has one which is not listed. */
function indexingValues(lists: ValueLists, room: Room): Task {
  let unseen: Float64Array;
  const map = mappingValues(
    indexing(lists, (_, row) => (unseen[row] = 1)),
    room,
  );
  return (inputs) => {
    unseen = new Float64Array(inputs[0].numRows);
    return [...map(inputs), asColumn(unseen)];
  };
}

function describe({ categories, features }: FeatureValues, handling: InvalidHandling): FeatureGroup[] {
  const all = features ?? [{ name: '', size: categories.length }];
  const sources = all.flatMap(({ name, size = 1, source }) => new Array(size).fill(source ?? (name || undefined)));
  return featureNames(all).map((name, j) => {
    const own = categories[j]?.map(formatDouble).concat(handling === 'keep' ? UNKNOWN : []);
    return { name, categories: own?.length === 2 && handling !== 'keep' ? asBinary(own) : own, source: sources[j] };
  });
}

export const vectorIndexerModel = defineFeature({
  type: 'VectorIndexerModel',
  params,
  check: checking<FeatureValues>({
    categories: listOf((values) => values === null || isListOf(values, isNumber)),
    features: groups((state) => state.categories.length),
  }),
  prepare(values, state) {
    const [pairs, { categories }] = [columnPairs(values), state];
    const [{ input, output }] = pairs;
    const { keepsZero } = indexing(categories, () => {});
    let names: FeatureGroup[] | undefined;
    return {
      plan: (plan) => planPairs(plan, pairs, 'vectors of one size', 'vector'),
      *apply(block) {
        const given = vectorsOfWidth(block, input, categories.length).rows;
        const [rows, flags] = yield* block.mapValues(0, given, { keepsZero, work: 10 });
        const mask = new Uint8Array(flags.values);
        let problem = '';
        const first = mask.indexOf(1);
        if (first >= 0)
          mapValues(
            blockOf(given, first, first + 1),
            indexing(categories, (own) => (problem ||= own)),
          );
        if (block.keepsNames) names ??= describe(state, values.handleInvalid);
        block.put(output, vectorColumn(rows, names));
        dealWithInvalid(block, values.handleInvalid, [{ input, mask, problem }]);
      },
      task: (_, newRoom) => indexingValues(categories, newRoom()),
    };
  },
});
