import { Growable } from '../../core/growable.js';
import { checkBoolean, checkKeys, checkNumber } from '../../core/param.js';
import { Run } from '../../core/run.js';
import type { Source } from '../../core/source.js';
import type { WarningOptions } from '../../core/warnings.js';
import { formatCount, quote } from '../../core/text.js';
import { sparseRows } from '../../linalg/rows.js';
import { MAX_VECTOR_SIZE } from '../../linalg/vector.js';
import { type ColumnData, nullMask, numericColumn, vectorColumn } from '../../columns/column.js';
import { DataFrame } from '../frame.js';
import { fileError } from './input.js';
import { LF, readLines, withLineFeeds } from './lines.js';
import { NumberScanner, parseNumber } from './number-scanner.js';

export interface LibsvmOptions extends WarningOptions {
  /**
   * The width of the vectors; by default what the largest index needs. Give it for a test file, which may lack that
   * one.
   */
  readonly numFeatures?: number;
  /** Whether indices count from 0. By default they count from 1, unless the file has an index 0. */
  readonly zeroBased?: boolean;
}

const [SPACE, HASH, COLON] = [32, 35, 58];

const isBlank = (byte: number): boolean => byte <= SPACE && byte !== LF;
const endsToken = (byte: number): boolean => byte <= SPACE || byte === HASH;

class LibsvmParser {
  private readonly labels = new Growable(Float64Array);
  private readonly queries = new Map<number, number>();
  private readonly starts = new Growable(Uint32Array);
  private readonly indices = new Growable(Int32Array);
  private readonly values = new Growable(Float64Array);
  private readonly scanner = new NumberScanner();
  private line = 0;
  private largest = { index: -1, line: 0 };
  private zeroLine = 0;

  constructor(private readonly source: Source) {
    this.starts.push(0);
  }

  parse(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length;) {
      this.line++;
      while (isBlank(bytes[at])) at++;
      if (!endsToken(bytes[at])) at = this.parseRow(bytes, at);
      at = (bytes[at] === LF ? at : bytes.indexOf(LF, at)) + 1;
    }
  }

  finish({ numFeatures, zeroBased = this.zeroLine > 0 }: LibsvmOptions): DataFrame {
    const { source, labels, queries, largest } = this;
    if (labels.length === 0) throw fileError(source, 'it has no rows');
    if (!zeroBased && this.zeroLine)
      throw fileError(source, 'index 0 is not allowed when indices count from 1', this.zeroLine, {
        option: 'zeroBased',
      });
    const needed = Math.max(0, largest.index + Number(zeroBased));
    if (needed > (numFeatures ?? MAX_VECTOR_SIZE)) {
      throw fileError(
        source,
        `index ${largest.index} needs ${needed} features, but numFeatures is ${numFeatures ?? MAX_VECTOR_SIZE}`,
        largest.line,
      );
    }
    const indices = this.indices.finish();
    if (!zeroBased) for (let at = 0; at < indices.length; at++) indices[at]--;
    const features = sparseRows(numFeatures ?? needed, this.starts.finish(), indices, this.values.finish());
    const columns: [string, ColumnData][] = [
      ['label', numericColumn(labels.finish())],
      ['features', vectorColumn(features)],
    ];
    if (queries.size > 0) {
      const ids = labels.finish().map((_, row) => queries.get(row) ?? 0);
      columns.push([
        'qid',
        numericColumn(
          ids,
          'integer',
          nullMask(ids.length, (row) => !queries.has(row)),
        ),
      ]);
    }
    return new DataFrame(columns);
  }

  /** Returns where the line's comment or its end is. */
  private parseRow(bytes: Uint8Array, start: number): number {
    const { scanner, indices, values } = this;
    this.labels.push(this.number(bytes, start, 'the label'));
    const first = indices.length;
    let [at, previous, rising] = [scanner.end, -1, true];
    for (;;) {
      while (isBlank(bytes[at])) at++;
      if (endsToken(bytes[at])) break;
      const index = scanner.scan(bytes, at);
      if (bytes[scanner.end] === COLON && scanner.isWhole && index >= 0 && index <= MAX_VECTOR_SIZE) {
        if (index <= previous) rising = false;
        indices.push((previous = index));
        values.push(this.number(bytes, scanner.end + 1, 'the value'));
      } else {
        this.parseQuery(bytes, at, index);
      }
      at = scanner.end;
    }
    if (!rising) this.sortRow(first);
    if (indices.length > first) {
      if (indices.items[first] === 0) this.zeroLine ||= this.line;
      if (indices.items[indices.length - 1] > this.largest.index)
        this.largest = { index: indices.items[indices.length - 1], line: this.line };
    }
    this.starts.push(indices.length);
    return at;
  }

  private token(bytes: Uint8Array, start: number): string {
    let end = start;
    while (!endsToken(bytes[end])) end++;
    this.scanner.end = end;
    return new TextDecoder().decode(bytes.subarray(start, end));
  }

  private number(bytes: Uint8Array, start: number, role: string): number {
    const value = this.scanner.scan(bytes, start);
    if (this.scanner.end > start && endsToken(bytes[this.scanner.end])) return value;
    const text = this.token(bytes, start);
    return parseNumber(text) ?? this.fail(`${role} ${quote(text)} is not a number`);
  }

  /** The one entry that is not `index:value`. */
  private parseQuery(bytes: Uint8Array, start: number, index: number): void {
    const text = this.token(bytes, start);
    if (index > MAX_VECTOR_SIZE)
      this.fail(`the index in ${quote(text)} is above the limit of ${formatCount(MAX_VECTOR_SIZE)}`);
    if (!/^qid:-?\d{1,15}$/.test(text))
      this.fail(`${quote(text)} is not index:value, with a whole index of at least 0`);
    this.queries.set(this.labels.length - 1, Number(text.slice(4)));
  }

  private sortRow(first: number): void {
    const indices = this.indices.items.subarray(first, this.indices.length);
    const values = this.values.items.subarray(first, this.values.length);
    const entries = Array.from(indices, (index, i) => ({ index, value: values[i] })).sort((a, b) => a.index - b.index);
    entries.forEach(({ index, value }, i) => {
      if (index === entries[i - 1]?.index) this.fail(`index ${index} occurs twice`);
      [indices[i], values[i]] = [index, value];
    });
  }

  private fail(problem: string): never {
    throw fileError(this.source, problem, this.line);
  }
}

/** Reads lines of `label index:value …` into the columns `label` and `features`, and `qid` if the file has it. */
export async function readLibsvm(source: Source, options: LibsvmOptions = {}): Promise<DataFrame> {
  checkKeys(options, ['numFeatures', 'zeroBased', 'onWarning']);
  checkNumber(options.numFeatures ?? 1, 'numFeatures', { integer: true, min: 1, max: MAX_VECTOR_SIZE });
  checkBoolean(options.zeroBased ?? false, 'zeroBased');
  const [parser, run] = [new LibsvmParser(source), new Run('readLibsvm', { onWarning: options.onWarning })];
  for await (const lines of readLines(source)) {
    parser.parse(withLineFeeds(lines));
    await run.pause();
  }
  return parser.finish(options);
}
