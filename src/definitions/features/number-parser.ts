import { numbersOrNaN } from '../../columns/access.js';
import {
  type ColumnData,
  type DecimalMark,
  type NumericColumn,
  numericColumn,
  sliceColumn,
  type StringColumn,
} from '../../columns/column.js';
import { type AmountFormat, amountIn, isGapMark } from '../../columns/parse-amount.js';
import { madeFrom } from '../../columns/sources.js';
import { CELLS_PER_BLOCK, inBlocks } from '../../core/in-blocks.js';
import { param } from '../../core/param.js';
import { finishNow, type Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { defineFeature, type Invalid, type Operation } from '../definition.js';
import { checking, isRecord, isText, listOf } from '../shape.js';
import { columnPairs, dealWithInvalid, handleInvalid, oneOrMoreColumns, planPairs } from './columns.js';
import { isLabel, trainingOnLabelled } from './labels.js';

const params = {
  ...oneOrMoreColumns,
  decimal: param.choice({
    of: ['.', ','],
    default: undefined,
    doc: "The decimal mark. Unset, it is the one that each column's cells show.",
  }),
  handleInvalid: {
    ...handleInvalid,
    doc: "What to do with a cell that is no finite number in the column's unit: raise an error, skip the row, or keep it as null.",
  } as const,
  isLabel,
};

export interface AmountFormats {
  readonly formats: readonly AmountFormat[];
}

/** What a cell gives that is neither a number nor a mark for a gap. */
const INVALID = Infinity;

/** Numbers that a pipeline has turned back into text have the decimal mark of their own file, or ours. */
function markOf({ wasNumbers, dialect }: StringColumn, trained: DecimalMark): DecimalMark {
  if (!wasNumbers) return trained;
  return dialect ? (dialect.decimal ?? (dialect.delimiter === ',' ? '.' : trained)) : '.';
}

function readerOf(column: StringColumn, trained: AmountFormat): (row: number) => number {
  const [{ codes, dictionary }, format] = [column, { ...trained, decimal: markOf(column, trained.decimal) }];
  const read = (text: string): number => {
    const value = amountIn(text, format);
    return Number.isNaN(value) && !isGapMark(text) ? INVALID : value;
  };
  if (dictionary.length > codes.length / 2) return (row) => read(dictionary[codes[row]]);
  const known: number[] = Array(dictionary.length);
  return (row) => (known[codes[row]] ??= read(dictionary[codes[row]]));
}

/** Null for each cell that is no number. Those of them that are no gaps either are `invalid`. */
export function* parseColumn(
  name: string,
  column: ColumnData,
  format: AmountFormat,
): Steps<{ numbers: NumericColumn; invalid?: Uint8Array }> {
  const { length } = column;
  const given = column.type === 'string' ? undefined : numbersOrNaN(name, column);
  const valueAt = column.type === 'string' ? readerOf(column, format) : (row: number) => given![row];
  const values = new Float64Array(length);
  let [nulls, invalid]: (Uint8Array | undefined)[] = [];
  const parse = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      const value = column.nulls?.[row] ? NaN : valueAt(row);
      values[row] = Number.isFinite(value) ? value : NaN;
      if (!Number.isFinite(value)) (nulls ??= new Uint8Array(length))[row] = 1;
      if (Math.abs(value) === INVALID) (invalid ??= new Uint8Array(length))[row] = 1;
    }
  };
  yield* inBlocks(length, parse, CELLS_PER_BLOCK);
  return { numbers: numericColumn(values, 'double', nulls), invalid };
}

const kindOf = ({ unit }: AmountFormat): string => (unit ? `number in ${quote(unit)}` : 'finite number');

/** A column's first rows are enough to show a file that is written in another way. */
const REVIEWED_ROWS = 1000;

function doubtOf(name: string, all: ColumnData, format: AmountFormat, keepsInvalid: boolean): string | undefined {
  const column = sliceColumn(all, 0, Math.min(all.length, REVIEWED_ROWS));
  if (column.type === 'string' && column.dialect && markOf(column, format.decimal) !== format.decimal) {
    const [read, texts] = [readerOf(column, format), Array.from(column.codes, (code) => column.dictionary[code])];
    const row = texts.findIndex((text, at) => !column.nulls?.[at] && Math.abs(amountIn(text, format) - read(at)) > 0);
    if (row >= 0)
      return `Column ${quote(name)} had the decimal mark "${format.decimal}" in training, but this file seems to have the other, so ${quote(texts[row])} is read as ${read(row)}. Give the reader decimal to settle it.`;
  }
  if (!keepsInvalid || !finishNow(parseColumn(name, column, format)).invalid) return undefined;
  return `Column ${quote(name)} has cells that are no ${kindOf(format)}. They count as missing.`;
}

export const numberParserModel = defineFeature({
  type: 'NumberParserModel',
  params,
  check: checking<AmountFormats>({
    formats: listOf((own) => isRecord(own) && isText(own.unit) && (own.decimal === '.' || own.decimal === ',')),
  }),
  prepare(values, { formats }) {
    const pairs = columnPairs(values, formats.length);
    const handling = values.isLabel ? 'keep' : values.handleInvalid;
    const operation: Operation = {
      plan(plan) {
        for (const [i, pair] of pairs.entries()) {
          if (values.isLabel && !plan.has(pair.input)) {
            plan.skip(pair.output, pair.input);
            continue;
          }
          planPairs(plan, [pair], 'numbers or text', 'double');
          plan.review?.(pair.input, (column) =>
            doubtOf(pair.input, column, formats[i], handling === 'keep' && !values.isLabel),
          );
          plan.trace?.(pair.output, pair.input);
        }
      },
      *apply(block) {
        const faults: Invalid[] = [];
        for (const [i, { input, output }] of pairs.entries()) {
          if (!block.has(input)) continue;
          const { numbers, invalid: mask } = yield* parseColumn(input, block.require(input), formats[i]);
          block.put(output, block.keepsNames ? madeFrom(numbers, input, block.require(input)) : numbers);
          if (mask) faults.push({ input, mask, problem: `It must be a ${kindOf(formats[i])}` });
        }
        dealWithInvalid(block, handling, faults);
      },
    };
    return values.isLabel ? trainingOnLabelled(operation, pairs) : operation;
  },
});
