// Categories as numbers and as vectors.
import { spellCells } from '../../columns/cell-text.js';
import { type ColumnData, indexColumnOf, type NumericColumn } from '../../columns/column.js';
import { collectSpellings } from '../../columns/spelling.js';
import { firstOf } from '../../core/growable.js';
import { inBlocks, listInBlocks } from '../../core/in-blocks.js';
import { param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { formatDouble } from '../../core/text.js';
import { type Rows, sparseRows } from '../../linalg/rows.js';
import type { Invalid } from '../definition.js';
import type { InvalidHandling } from './columns.js';

export const stringOrderType = param.choice({
  of: ['frequencyDesc', 'frequencyAsc', 'alphabetDesc', 'alphabetAsc'],
  default: 'frequencyDesc',
  doc: 'The order of the categories, of which the first gets the index 0. Equally frequent ones are in alphabetical order.',
});

/** Spark's name for the extra category that `keep` adds. */
export const UNKNOWN = '__unknown';

/** Made once for each list of labels, so that one row costs little however many there are. */
const positions = new WeakMap<readonly string[], Map<string, number>>();

const positionsByValue = new WeakMap<readonly string[], Map<number, number>>();

/** The one label that spells this number, such as `007`. */
function indexOfValue(labels: readonly string[], value: number): number | undefined {
  if (!positionsByValue.has(labels)) {
    const found = new Map<number, number>();
    labels.forEach((label, i) => {
      if (/^[-+]?[\d.]{1,16}(e[-+]?\d+)?$/i.test(label))
        found.set(Number(label), found.has(Number(label)) ? labels.length : i);
    });
    positionsByValue.set(labels, found);
  }
  return Math.abs(value) < 2 ** 53 ? positionsByValue.get(labels)!.get(value) : undefined;
}

export function* positionsOf(labels: readonly string[]): Steps<ReadonlyMap<string, number>> {
  if (positions.has(labels)) return positions.get(labels)!;
  const known = new Map<string, number>();
  for (let i = 0; i < labels.length; i++) {
    known.set(labels[i], i);
    if (i % 4096 === 4095) yield;
  }
  positions.set(labels, known);
  return known;
}

/** An unseen text gets the index after the last. A number matches `9` or `9.0`, and failing those, `009`. */
function categoryIndex(labels: readonly string[], text: string, isNumber: boolean): number {
  const known = positions.get(labels)!;
  const index = known.get(text);
  if (index !== undefined || !isNumber) return index ?? labels.length;
  const value = Number(text);
  if (Number.isNaN(value)) return labels.length;
  return (
    known.get(text === String(value) ? formatDouble(value) : String(value)) ??
    indexOfValue(labels, value) ??
    labels.length
  );
}

export const isIndex = (value: number, size: number): boolean => Number.isInteger(value) && value >= 0 && value < size;

export function oneHotSize(
  count: number,
  params: { readonly handleInvalid: string; readonly dropLast: boolean },
): number {
  return count + Number(params.handleInvalid === 'keep') - Number(params.dropLast);
}

/** A 1 at each row's index, or nothing where that is `size` or more. */
export function* oneHot(indices: Float64Array, size: number): Steps<Rows> {
  const [starts, positions] = [new Uint32Array(indices.length + 1), new Int32Array(indices.length)];
  const ones = new Float64Array(indices.length);
  yield* inBlocks(indices.length, (start, end) => {
    for (let row = start, at = starts[start]; row < end; row++) {
      if (indices[row] < size) {
        positions[at] = indices[row];
        ones[at++] = 1;
      }
      starts[row + 1] = at;
    }
  });
  return sparseRows(size, starts, firstOf(positions, starts[indices.length]), firstOf(ones, starts[indices.length]));
}

/** Made once for each list of labels, so that one row costs little however many there are. */
const withUnknown = new WeakMap<readonly string[], readonly string[]>();

export function categoriesOf(labels: readonly string[], handling: InvalidHandling): readonly string[] {
  if (handling !== 'keep') return labels;
  if (!withUnknown.has(labels)) withUnknown.set(labels, [...labels, UNKNOWN]);
  return withUnknown.get(labels)!;
}

const isPlainNumber = (label: string): boolean => [String(Number(label)), formatDouble(Number(label))].includes(label);

/** A null or an unseen cell gets the index after the last. */
export function* indexCells(
  input: string,
  column: ColumnData,
  labels: readonly string[],
  handling: InvalidHandling,
): Steps<[NumericColumn, Invalid]> {
  const { codes, dictionary, nulls, length } = column.type === 'string' ? column : yield* spellCells(column);
  // One word makes text of a CSV column that was numbers in training.
  const isNumber =
    column.type === 'string'
      ? Boolean(column.wasNumbers || (column.dialect && labels.every(isPlainNumber)))
      : column.type !== 'boolean';
  if (!positions.has(labels)) yield* positionsOf(labels);
  const indices = yield* listInBlocks(dictionary.length, (code) => categoryIndex(labels, dictionary[code], isNumber));
  // In training, a word among them may have kept 007 from becoming 7.
  const spelt = column.spelling && (yield* collectSpellings(column));
  const speltIndices =
    spelt &&
    (yield* listInBlocks(spelt.dictionary.length, (code) => categoryIndex(labels, spelt.dictionary[code], false)));
  const values = new Float64Array(length);
  let mask: Uint8Array | undefined;
  yield* inBlocks(length, (start, end) => {
    for (let row = start; row < end; row++) {
      const own = spelt ? speltIndices![spelt.codes[row]] : labels.length;
      values[row] = nulls?.[row] ? labels.length : own < labels.length ? own : indices[codes[row]];
      if (values[row] === labels.length) (mask ??= new Uint8Array(length))[row] = 1;
    }
  });
  return [
    indexColumnOf(values, categoriesOf(labels, handling)),
    { input, mask, problem: 'The training data had no such category' },
  ];
}
