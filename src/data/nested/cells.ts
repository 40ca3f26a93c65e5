// Nested values as plain arrays and objects.
import { listInBlocks } from '../../core/in-blocks.js';
import type { Steps } from '../../core/run.js';
import { quote } from '../../core/text.js';
import { cellAt } from '../../columns/column.js';
import { Unreadable } from '../unreadable.js';
import type { Lists, Structs, Values } from './values.js';

type CellReader = (row: number) => unknown;

const BLOCK_LEAVES = 1 << 14;
const KEY_TYPES: readonly Values['type'][] = ['string', 'integer', 'bigint', 'double', 'boolean'];

function listReader({ starts }: Lists, itemAt: CellReader): (row: number) => unknown[] {
  return (row) => {
    const list = new Array(starts[row + 1] - starts[row]);
    for (let i = 0; i < list.length; i++) list[i] = itemAt(starts[row] + i);
    return list;
  };
}

/** Maps are objects, unless that would lose a key. Then all are lists of pairs. */
function mapReader(maps: Lists): CellReader {
  const [[, keys], [, values]] = (maps.items as Structs).fields;
  const [keyAt, valueAt] = [cellReader(keys), cellReader(values)];
  const pairsAt = listReader(maps, (item) => [keyAt(item), valueAt(item)]);
  if (!KEY_TYPES.includes(keys.type) || keys.nulls?.includes(1)) return pairsAt;
  const objects: object[] = [];
  for (let row = 0; row < maps.length; row++) {
    const pairs = pairsAt(row) as [string, unknown][];
    objects.push(Object.fromEntries(pairs));
    if (Object.keys(objects[row]).length < pairs.length) return pairsAt;
  }
  return (row) => objects[row];
}

function structReader({ fields }: Structs): CellReader {
  const names = fields.map(([name]) => name);
  const twice = names.find((name, index) => names.indexOf(name) < index);
  if (twice !== undefined) throw new Unreadable(`it has two fields named ${quote(twice)}`);
  const readers = fields.map(([, field]) => cellReader(field));
  // A copy of this has every name as its own property, so that even __proto__ can be assigned.
  const blank: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
  return (row) => {
    const struct = { ...blank };
    for (let i = 0; i < names.length; i++) struct[names[i]] = readers[i](row);
    return struct;
  };
}

function presentReader(values: Values): CellReader {
  if ('fields' in values) return structReader(values);
  if ('items' in values)
    return values.type === 'map' ? mapReader(values) : listReader(values, cellReader(values.items));
  if (values.isLong && values.type === 'integer') return (row) => BigInt(values.values[row]);
  return (row) => cellAt(values, row);
}

export function cellReader(values: Values): CellReader {
  const [{ nulls }, read] = [values, presentReader(values)];
  return nulls ? (row) => (nulls[row] ? null : read(row)) : read;
}

/** The numbers and texts in all rows. */
function countLeaves(values: Values): number {
  if ('fields' in values) return values.fields.reduce((count, [, field]) => count + countLeaves(field), values.length);
  return values.length + ('items' in values ? countLeaves(values.items) : 0);
}

/** How many rows make a step. */
export const blockRows = (values: Values): number =>
  Math.ceil((BLOCK_LEAVES * values.length) / countLeaves(values)) || 1;

export function plainCells(values: Values): Steps<unknown[]> {
  return listInBlocks(values.length, cellReader(values), blockRows(values));
}
