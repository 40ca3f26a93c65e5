import { madeFrom } from '../../columns/sources.js';
import { defineFeature, type Invalid, type Operation } from '../definition.js';
import { checking, isTexts, listOf } from '../shape.js';
import { columnPairs, dealWithInvalid, handleInvalid, oneOrMoreColumns, planPairs } from './columns.js';
import { indexCells, stringOrderType } from './encoding.js';
import { isLabel, trainingOnLabelled } from './labels.js';

export interface Labels {
  readonly labelsArray: readonly (readonly string[])[];
}

export const stringIndexerModel = defineFeature({
  type: 'StringIndexerModel',
  params: { ...oneOrMoreColumns, handleInvalid, stringOrderType, isLabel },
  check: checking<Labels>({ labelsArray: listOf(isTexts) }),
  prepare(values, { labelsArray }) {
    const pairs = columnPairs(values, labelsArray.length);
    const handling = values.isLabel ? 'error' : values.handleInvalid;
    const operation: Operation = {
      // It passes over an input that is absent, since rows to predict on have no label.
      plan(plan) {
        for (const pair of pairs) {
          if (plan.has(pair.input)) planPairs(plan, [pair], 'numbers or text', 'double');
          else plan.skip(pair.output, pair.input);
          plan.trace?.(pair.output, pair.input);
        }
      },
      *apply(block) {
        const invalid: Invalid[] = [];
        for (let i = 0; i < pairs.length; i++) {
          const { input, output } = pairs[i];
          if (!block.has(input)) continue;
          const [indices, unseen] = yield* indexCells(input, block.require(input), labelsArray[i], handling);
          const column = values.isLabel ? { ...indices, nulls: unseen.mask } : indices;
          block.put(output, block.keepsNames ? madeFrom(column, input, block.require(input)) : column);
          if (unseen.mask && !values.isLabel) invalid.push(unseen);
          if (block.count() > 1) yield;
        }
        dealWithInvalid(block, handling, invalid);
      },
    };
    return values.isLabel ? trainingOnLabelled(operation, pairs) : operation;
  },
});
