// A column's type follows from its values, but a scan sees them a batch at a time. So a wider type, once seen, stays.
import type { ColumnData, ColumnMetadata, ColumnType } from '../../columns/column.js';
import { listInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { FileError } from '../../core/errors.js';
import { fromStruct, type Notes, parseMetadata } from '../interchange.js';
import { blockRows, cellReader } from '../nested/cells.js';
import { toBigints } from '../nested/scalars.js';
import { hasValue, isLeaf, objectColumn, type Values, withUsedTexts } from '../nested/values.js';
import { Unreadable, unreadableColumn } from '../unreadable.js';
import type { ToColumn } from './join-parts.js';

/** Lists that happen to have one length in this batch, or bytes that happen to be text. */
function* asObjects(values: Values): Steps<ColumnData> {
  const cellAt = cellReader(values);
  return objectColumn(yield* listInBlocks(values.length, (row) => fromStruct(cellAt(row)), blockRows(values)));
}

export class SteadyTypes {
  private readonly types = new Map<string, ColumnType>();
  private readonly described = new Map<string, { notes: Notes; metadata: ColumnMetadata | undefined }>();

  constructor(private readonly toColumn: ToColumn) {}

  *columnOf(name: string, values: Values | Unreadable, length: number): Steps<ColumnData> {
    try {
      if (values instanceof Unreadable) throw values;
      const known = this.types.get(name);
      const isObjects = known === 'object' && (!isLeaf(values) || values.type === 'object');
      const column = isObjects ? yield* asObjects(values) : withUsedTexts(yield* this.toColumn(name, values));
      if (known === 'bigint' && column.type === 'integer') return toBigints(column);
      if (hasValue(column)) this.types.set(name, column.type);
      return column;
    } catch (error) {
      return unreadableColumn(name, length, error);
    }
  }

  /** Rows that were given out cannot lose their categories, so a file that has other ones is an error. */
  metadataOf(name: string, notes: Notes, column: ColumnData, file: string): ColumnMetadata | undefined {
    const known = this.described.get(name);
    const isSame = known && notes.own === known.notes.own && notes.spark === known.notes.spark;
    if (isSame || !hasValue(column)) return known ? known.metadata : parseMetadata(name, notes, column);
    const metadata = parseMetadata(name, notes, column);
    if (metadata && known?.metadata && JSON.stringify(metadata) !== JSON.stringify(known.metadata)) {
      const problem = `column ${quote(name)} has other categories or feature names than in the files before it`;
      throw new FileError(`${file}: ${problem}`, { column: name });
    }
    this.described.set(name, { notes, metadata: known?.metadata ?? metadata });
    return known?.metadata ?? metadata;
  }
}
