// What the reader and the scan of LIBSVM share.
import { type ColumnData, numericColumn, vectorColumn } from '../../../columns/column.js';
import { Growable } from '../../../core/growable.js';
import { checkBoolean, checkKeys, checkNumber } from '../../../core/param.js';
import type { Source } from '../../../core/source.js';
import { sparseRows } from '../../../linalg/rows.js';
import { MAX_VECTOR_SIZE } from '../../../linalg/vector.js';
import { DataFrame } from '../../frame.js';
import { fileError } from '../input.js';
import type { OpenFile, Piece, ReadOptions } from '../text/pass.js';
import type { LibsvmTask, ParsedLibsvm } from './parse.js';

export interface LibsvmOptions extends ReadOptions {
  /**
   * The width of the vectors; by default what the largest index needs. Give it for a test file, which may lack that
   * one.
   */
  readonly numFeatures?: number;
  /** Whether indices count from 0. By default they count from 1, unless the file has an index 0. */
  readonly zeroBased?: boolean;
}

export function checkLibsvmOptions(options: LibsvmOptions): void {
  checkKeys(options, ['numFeatures', 'zeroBased', 'threads', 'signal', 'onWarning']);
  checkNumber(options.numFeatures ?? 1, 'numFeatures', { integer: true, min: 1, max: MAX_VECTOR_SIZE });
  checkBoolean(options.zeroBased ?? false, 'zeroBased');
}

export function libsvmFile(source: Source, base: number, skims = false): OpenFile {
  return { source, firstLine: 1, task: (): LibsvmTask => ({ format: 'libsvm', base, skims }) };
}

interface Place {
  readonly source: Source;
  readonly line: number;
}

/** The least and the largest index so far. */
export class IndexRange {
  private largest?: Place & { readonly index: number };
  private zero?: Place;

  get hasZero(): boolean {
    return this.zero !== undefined;
  }

  add({ file: { source }, parsed, firstLine }: Piece<OpenFile, ParsedLibsvm>): void {
    if (parsed.zeroLine >= 0) this.zero ??= { source, line: firstLine + parsed.zeroLine };
    if (parsed.largest > (this.largest?.index ?? -1))
      this.largest = { source, line: firstLine + parsed.largestLine, index: parsed.largest };
  }

  /** The width of the vectors. An index that does not fit is an error. `isSkimmed` says that a scan found the width. */
  width(numFeatures: number | undefined, zeroBased: boolean, isSkimmed = false): number {
    const { zero, largest } = this;
    if (zero && !zeroBased) {
      const problem = 'index 0 is not allowed when indices count from 1. Give zeroBased: true.';
      throw fileError(zero.source, problem, zero.line, { option: 'zeroBased' });
    }
    const [needed, limit] = [largest ? largest.index + Number(zeroBased) : 0, numFeatures ?? MAX_VECTOR_SIZE];
    if (largest && needed > limit) {
      const conflict = isSkimmed
        ? `the scan found ${limit}, since it takes a line's last index for its largest. Give numFeatures.`
        : `numFeatures is ${limit}`;
      const problem = `index ${largest.index} needs ${needed} features, but ${conflict}`;
      throw fileError(largest.source, problem, largest.line, { option: 'numFeatures' });
    }
    return numFeatures ?? needed;
  }
}

/** The rows of some pieces, in memory of their own. */
export class LibsvmRows {
  readonly labels = new Growable(Float64Array, 0);
  readonly indices = new Growable(Int32Array, 0);
  private readonly values = new Growable(Float64Array, 0);
  private readonly starts = new Growable(Uint32Array, 1);
  private readonly queries: number[] = [];

  constructor() {
    this.starts.push(0);
  }

  /** `growth` says how many times as many rows there may be in the end. */
  add({ labels, ends, indices, values, queries }: ParsedLibsvm, growth = 1): void {
    const [rows, entries] = [this.labels.length, this.values.length];
    this.labels.append(labels, growth);
    this.indices.append(indices, growth);
    this.values.append(values, growth);
    this.starts.append(ends, growth);
    for (let row = 1; row <= ends.length; row++) this.starts.items[rows + row] += entries;
    for (let i = 0; i < queries.length; i += 2) this.queries.push(rows + queries[i], queries[i + 1]);
  }

  toFrame(width: number): DataFrame {
    const { queries } = this;
    const { length } = this.labels;
    const features = sparseRows(width, this.starts.finish(), this.indices.finish(), this.values.finish());
    const columns: [string, ColumnData][] = [
      ['label', numericColumn(this.labels.finish())],
      ['features', vectorColumn(features)],
    ];
    if (queries.length > 0) {
      const [ids, nulls] = [new Float64Array(length), new Uint8Array(length).fill(1)];
      for (let i = 0; i < queries.length; i += 2) [ids[queries[i]], nulls[queries[i]]] = [queries[i + 1], 0];
      columns.push(['qid', numericColumn(ids, 'integer', nulls.includes(1) ? nulls : undefined)]);
    }
    return new DataFrame(columns);
  }
}
