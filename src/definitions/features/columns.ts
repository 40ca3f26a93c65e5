// How feature stages name their columns, and what they do with a bad row.
import type { ColumnData, ColumnType, VectorColumn } from '../../columns/column.js';
import type { ColumnKind, Plan } from '../../columns/plan.js';
import { madeFrom, tracedGroups } from '../../columns/sources.js';
import { ParameterError } from '../../core/errors.js';
import { param, required } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import type { FeatureGroup } from '../../linalg/feature-groups.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';
import { type Block, type Invalid, invalidCell, type Operation } from '../definition.js';

export const oneColumn = {
  inputCol: param.string({ default: undefined, doc: 'The input column.' }),
  outputCol: param.string({ default: undefined, doc: 'The output column.' }),
};

export const oneOrMoreColumns = {
  ...oneColumn,
  inputCols: param.strings({ default: undefined, doc: 'Several input columns, in place of inputCol.' }),
  outputCols: param.strings({ default: undefined, doc: 'An output column for each of inputCols.' }),
};

export const handleInvalid = param.choice({
  of: ['error', 'skip', 'keep'],
  default: 'error',
  doc: 'What to do with a row that has a missing or unknown value: raise an error, skip the row, or keep it.',
});

export const errorOrKeep = param.choice({
  of: ['error', 'keep'],
  default: 'error',
  doc: 'What to do with a missing or unknown index: raise an error, or keep it as one more category.',
});

export const relativeError = param.number({
  default: 0.001,
  min: 0,
  max: 1,
  doc: "The greatest error in a quantile's rank, as a share of the rows. Only a scan beyond its memory makes any.",
});

export type InvalidHandling = 'error' | 'skip' | 'keep';

export const numFeatures = param.number({
  default: 262_144,
  min: 1,
  max: MAX_VECTOR_SIZE,
  integer: true,
  doc: 'The size of the output vector.',
});

export interface ColumnPair {
  readonly input: string;
  readonly output: string;
}

export interface ColumnParams {
  readonly inputCol?: string;
  readonly outputCol?: string;
  readonly inputCols?: readonly string[];
  readonly outputCols?: readonly string[];
}

/** A model passes the number of columns that it was fitted on. */
export function columnPairs(
  { inputCol, outputCol, inputCols, outputCols }: ColumnParams,
  fitted?: number,
): ColumnPair[] {
  if (inputCols && inputCol !== undefined)
    throw new ParameterError('inputCol and inputCols are both set. Set one of them.', { option: 'inputCols' });
  const [inputs, outputs] = inputCols ? [inputCols, outputCols ?? []] : [[inputCol], [outputCol]];
  if (inputs.length !== outputs.length || inputs.length === 0) {
    throw new ParameterError(
      `inputCols and outputCols must name as many columns, got ${inputs.length} and ${outputs.length}`,
      { option: 'outputCols' },
    );
  }
  if (inputs.length !== (fitted ?? inputs.length))
    throw new ParameterError(`the model was fitted on ${fitted} columns, but ${inputs.length} are named`, {
      option: 'inputCols',
    });
  return inputs.map((input, i) => ({ input: required(input, 'inputCol'), output: required(outputs[i], 'outputCol') }));
}

/** An operation that makes each output column from one input column. By default a vector gives a vector, and a number a number. */
export function eachColumn(
  pairs: readonly ColumnPair[],
  { reads, writes }: { readonly reads: ColumnKind; readonly writes?: ColumnType },
  map: (block: Block, input: string, index: number) => Steps<ColumnData>,
): Operation {
  return {
    plan: (plan) => planPairs(plan, pairs, reads, writes),
    *apply(block) {
      for (let index = 0; index < pairs.length; index++) {
        const { input, output } = pairs[index];
        const column = yield* map(block, input, index);
        block.put(output, block.keepsNames ? madeFrom(column, input, block.require(input)) : column);
        if (block.count() > 1) yield;
      }
    },
  };
}

export function planPairs(plan: Plan, pairs: readonly ColumnPair[], kind: ColumnKind, type?: ColumnType): void {
  for (const { input } of pairs) plan.need(input, kind);
  for (const { input, output } of pairs)
    plan.add(output, type ?? (plan.typeOf(input) === 'vector' ? 'vector' : 'double'));
}

/** Raises the first invalid row, or drops all of them. The block may have the outputs already. */
export function dealWithInvalid(block: Block, handling: InvalidHandling, invalid: readonly Invalid[]): void {
  if (invalid.length === 0 || handling === 'keep') return;
  const found = invalid.filter(({ mask }) => mask?.includes(1));
  if (found.length === 0) return;
  if (handling === 'skip') return block.drop(found);
  throw invalidCell(block, found[0], '. Mend it, or set handleInvalid.');
}

/** The features' names, for values that no longer stand for categories. */
export function namesOnly(column: VectorColumn): FeatureGroup[] | undefined {
  return tracedGroups(column)?.map((group) => ({ ...group, categories: undefined }));
}
