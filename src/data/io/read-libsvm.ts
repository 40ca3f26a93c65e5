import { Growable } from '../../core/growable.js';
import { checkKeys, checkNumber } from '../../core/param.js';
import { gatherBytes, type Source } from '../../core/source.js';
import { formatCount, quote } from '../../core/text.js';
import { SparseRowsBuilder } from '../../linalg/rows.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';
import { numericColumn, vectorColumn } from '../column.js';
import { DataFrame } from '../frame.js';
import { fileError, readUnpacked } from './input.js';

export interface LibsvmOptions {
  /** The width of the vectors; by default the largest index. Give it for a test file, which may lack the last feature. */
  readonly numFeatures?: number;
}

/** Reads lines of `label index:value …`, with indices from 1, into the columns `label` and `features`. */
export async function readLibsvm(source: Source, options: LibsvmOptions = {}): Promise<DataFrame> {
  checkKeys(options, ['numFeatures']);
  const { numFeatures } = options;
  if (numFeatures !== undefined)
    checkNumber(numFeatures, 'numFeatures', { integer: true, min: 1, max: MAX_VECTOR_SIZE });
  const limit = numFeatures ?? MAX_VECTOR_SIZE;
  const labels = new Growable(Float64Array);
  const features = new SparseRowsBuilder();
  let width = 0;
  const lines = new TextDecoder().decode(await gatherBytes(readUnpacked(source))).split('\n');
  for (const [at, line] of lines.entries()) {
    const [label, ...entries] = line.split('#')[0].trim().split(/\s+/);
    if (label === '') continue;
    const number = (text: string | undefined): number => {
      if (!text || Number.isNaN(Number(text))) throw fileError(source, `${quote(text ?? '')} is not a number`, at + 1);
      return Number(text);
    };
    labels.push(number(label));
    let previous = 0;
    for (const entry of entries) {
      const [key, value] = entry.split(':');
      const index = number(key);
      if (!Number.isInteger(index) || index <= previous)
        throw fileError(source, `index ${key} must be a whole number above ${previous}`, at + 1);
      if (index > limit) throw fileError(source, `index ${key} is above the limit of ${formatCount(limit)}`, at + 1);
      features.add(index - 1, number(value));
      previous = index;
    }
    width = Math.max(width, previous);
    features.endRow();
  }
  return new DataFrame([
    ['label', numericColumn(labels.finish())],
    ['features', vectorColumn(features.finish(numFeatures ?? width))],
  ]);
}
