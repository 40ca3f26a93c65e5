import type { Accessors } from '../../core/configurable.js';
import { DataError } from '../../core/errors.js';
import { type Options, param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { badCell, numbersOrNaN } from '../../data/access.js';
import type { ColumnData } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { inSlices } from '../blocks.js';
import { ColumnMapper } from './column-mapper.js';
import { oneColumn } from './columns.js';

const params = {
  ...oneColumn,
  labels: param.strings({
    default: undefined,
    doc: "The text for each index. Unset, it comes from the input column's metadata.",
  }),
};

export interface IndexToString extends Accessors<typeof params> {}

/** Turns indices back into their categories. */
export class IndexToString extends ColumnMapper<typeof params> {
  /** @internal */
  protected readonly reads = 'numbers';
  /** @internal */
  protected override readonly writes = 'string';

  constructor(options?: Options<typeof params>) {
    super({ type: 'IndexToString', params }, options);
  }

  /** @internal */
  protected *mapColumn(frame: DataFrame, input: string): Steps<ColumnData> {
    const column = frame.require(input);
    const { length, nulls, metadata } = column;
    const dictionary = this.params.labels ?? metadata?.categories;
    if (!dictionary)
      throw new DataError(`column ${quote(input)} does not know its categories. Set labels to the indexer's.`);
    const values = numbersOrNaN(input, column);
    const codes = new Int32Array(length);
    yield* inSlices(length, (start, end) => {
      for (let row = start; row < end; row++) {
        if (!nulls?.[row] && dictionary[values[row]] === undefined)
          throw badCell(input, row, values[row], `An index must be a whole number from 0 to ${dictionary.length - 1}.`);
        codes[row] = values[row];
      }
    });
    return { type: 'string', length, nulls, codes, dictionary };
  }
}
