import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { badCell } from '../../data/access.js';
import { type BoxedColumn, cellAt, type ColumnData, firstNull, vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { hashPosition, tokenize } from '../../predictors/features/hashing.js';
import { inSlices } from '../blocks.js';
import { ColumnMapper } from './column-mapper.js';
import { numFeatures, oneColumn } from './columns.js';
import { hashRows } from './hash-rows.js';

/** The characters that are split between two pauses. */
const PAUSE_CHARACTERS = 2 ** 16;

function withoutNulls(frame: DataFrame, name: string): ColumnData {
  const column = frame.require(name);
  if (firstNull(column) >= 0) throw badCell(name, firstNull(column), null, 'Drop the row, or fill it in.');
  return column;
}

export interface Tokenizer extends Accessors<typeof oneColumn> {}

/** Puts text in lower case, and splits it at white space. */
export class Tokenizer extends ColumnMapper<typeof oneColumn> {
  /** @internal */
  protected readonly reads = 'text';
  /** @internal */
  protected override readonly writes = 'strings';

  constructor(options?: Options<typeof oneColumn>) {
    super({ type: 'Tokenizer', params: oneColumn }, options);
  }

  /** @internal */
  protected *mapColumn(frame: DataFrame, input: string): Steps<ColumnData> {
    const column = withoutNulls(frame, input);
    const cells: string[][] = [];
    for (let row = 0, characters = 0; row < column.length; row++) {
      const text = cellAt(column, row) as string;
      cells.push(tokenize(text));
      if ((characters += text.length + 1) < PAUSE_CHARACTERS) continue;
      characters = 0;
      yield;
    }
    return { type: 'strings', length: column.length, cells };
  }
}

const params = {
  ...oneColumn,
  numFeatures,
  binary: param.boolean({ default: false, doc: 'Whether a word counts as 1 however often it occurs.' }),
};

export interface HashingTF extends Accessors<typeof params> {}

/** Counts each row's words, at their hashed positions. */
export class HashingTF extends ColumnMapper<typeof params> {
  /** @internal */
  protected readonly reads = 'lists of words';
  /** @internal */
  protected override readonly writes = 'vector';

  constructor(options?: Options<typeof params>) {
    super({ type: 'HashingTF', params }, options);
  }

  /** The position at which a word is counted. */
  indexOf(word: string): number {
    return hashPosition(word, this.params.numFeatures);
  }

  /** @internal */
  protected *mapColumn(frame: DataFrame, input: string): Steps<ColumnData> {
    const { numFeatures: size, binary } = this.params;
    const column = withoutNulls(frame, input);
    const lists = (column as BoxedColumn).cells as readonly string[][];
    const before = new Float64Array(column.length + 1);
    yield* inSlices(column.length, (start, end) => {
      for (let row = start; row < end; row++) before[row + 1] = before[row] + lists[row].length;
    });
    const rows = yield* hashRows({
      numRows: column.length,
      numFeatures: size,
      binary,
      count: (start, end) => before[end] - before[start],
      addRow(row, entries) {
        for (const word of lists[row]) entries.add(hashPosition(word, size), 1);
      },
    });
    return vectorColumn(rows);
  }
}
