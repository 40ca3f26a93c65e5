import type { Accessors } from '../../core/configurable.js';
import { DataError } from '../../core/errors.js';
import { type Options, param } from '../../core/param.js';
import { quote } from '../../core/text.js';
import { badCell, numbersOrNaN } from '../../data/access.js';
import type { ColumnData } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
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
  protected mapColumn(frame: DataFrame, input: string): ColumnData {
    const column = frame.require(input);
    const { length, nulls, metadata } = column;
    const dictionary = this.params.labels ?? metadata?.categories;
    if (!dictionary)
      throw new DataError(`column ${quote(input)} does not know its categories. Set labels to the indexer's.`);
    const values = numbersOrNaN(input, column);
    const bad = values.findIndex((value, row) => !nulls?.[row] && dictionary[value] === undefined);
    if (bad >= 0)
      throw badCell(input, bad, values[bad], `An index must be a whole number from 0 to ${dictionary.length - 1}.`);
    return { type: 'string', length, nulls, codes: new Int32Array(values), dictionary };
  }
}
