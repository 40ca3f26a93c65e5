// How features become float32: as (x − shift) · scale, computed in float64, so that the digits go to what varies.
import type { DenseRows, SparseRows } from '../../linalg/rows.js';
import { GRAM_TOTALS, type Pass, SETTINGS, TOTALS } from '../pass.js';

/** Sizes within this factor of 1 can be squared and summed in float32 as they are. */
const SAFE_RANGE = 2 ** 30;

export interface Encoding {
  readonly shift: Float64Array;
  /** Absent when every column is within the safe range. */
  readonly scale?: Float64Array;
}

export const isSafeSize = (size: number): boolean => size === 0 || (size <= SAFE_RANGE && size >= 1 / SAFE_RANGE);

/** A power of two changes no digit, so counts and indicators stay exact. */
export function chooseScale(spreads: Float64Array): Float64Array | undefined {
  if (spreads.every(isSafeSize)) return undefined;
  return spreads.map((spread) => (isSafeSize(spread) ? 1 : 2 ** -Math.round(Math.log2(spread))));
}

/** Fills `encoded` with the numbers from `first` on, of the rows padded with zeros to `rowStep` numbers each. */
export function encodeDense(
  { values, numCols }: DenseRows,
  { shift, scale }: Encoding,
  rowStep: number,
  first: number,
  encoded: Float32Array,
): void {
  for (let row = Math.floor(first / rowStep), at = -(first % rowStep); at < encoded.length; row++, at += rowStep) {
    const [start, from, to] = [row * numCols, Math.max(0, -at), Math.min(numCols, encoded.length - at)];
    if (scale) for (let j = from; j < to; j++) encoded[at + j] = (values[start + j] - shift[j]) * scale[j];
    else for (let j = from; j < to; j++) encoded[at + j] = values[start + j] - shift[j];
    for (let j = Math.max(from, numCols); j < rowStep; j++) encoded[at + j] = 0;
  }
}

/** Fills the entries `from … to` of `encoded`, and says whether they are all 1. */
export function encodeSparse(
  { values, indices }: SparseRows,
  { shift, scale }: Encoding,
  encoded: Float32Array | Float64Array,
  from = 0,
  to = values.length,
): boolean {
  let areOnes = true;
  for (let at = from; at < to; at++) {
    const value = (values[at] - shift[indices[at]]) * (scale ? scale[indices[at]] : 1);
    encoded[at] = value;
    if (value !== 1) areOnes = false;
  }
  return areOnes;
}

/** Divides features × outputs by each feature's scale, in place: that takes weights to the device, and a gradient back. */
export function unscaleLines(matrix: Float64Array, scale: Float64Array, width: number, squaredOutput?: number): void {
  for (let j = 0, at = 0; j < scale.length; j++) {
    if (squaredOutput !== undefined) matrix[at + squaredOutput] /= scale[j];
    for (let k = 0; k < width; k++) matrix[at++] /= scale[j];
  }
}

function unscaleFirstLayer(pass: Pass, layers: Float64Array, scale: Float64Array): void {
  if (!('outputs' in pass)) return unscaleLines(layers, scale, 1);
  const [width] = pass.outputs;
  unscaleLines(layers.subarray(width), scale, width, pass.kind === 'factorization' ? 1 : undefined);
}

/** The same input, for the scaled features. */
export function scaledInput(pass: Pass, input: Float64Array, scale: Float64Array): Float64Array {
  const copy = input.slice();
  unscaleFirstLayer(pass, copy.subarray(SETTINGS), scale);
  return copy;
}

/** Takes the sums of scaled features back to the user's, in place. */
export function restoreSums(pass: Pass, sums: Float64Array, scale: Float64Array): void {
  if (pass.kind !== 'gram') return unscaleFirstLayer(pass, sums.subarray(TOTALS), scale);
  const [lines, line] = [sums.subarray(GRAM_TOTALS), scale.length + 2];
  unscaleLines(lines, scale, line);
  for (let at = 0; at < lines.length; at += line) unscaleLines(lines.subarray(at), scale, 1);
}
