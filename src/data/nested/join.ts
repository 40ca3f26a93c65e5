// One tree of values from those of batches, row groups or files.
import type { Steps } from '../../core/run.js';
import { type ColumnData, nullMask } from '../../columns/column.js';
import { concatColumns, joinNulls, joinStarts } from '../concat.js';
import { toColumn } from './to-column.js';
import { hasValue, isLeaf, type Lists, nullColumn, type Structs, takeValues, type Values } from './values.js';

function* joinLists(name: string, parts: readonly Lists[], length: number): Steps<Lists> {
  const starts = yield* joinStarts(parts, length);
  const [{ type, size }] = parts;
  const items = parts.map((part) => part.items);
  const common = parts.every((part) => part.size === size) ? size : undefined;
  return { type, length, nulls: joinNulls(parts), starts, items: yield* joinValues(name, items), size: common };
}

/** A field that a part lacks is null there. */
function* joinStructs(name: string, parts: readonly Structs[], length: number): Steps<Structs> {
  const names = parts.reduce<string[]>(
    (known, { fields }) => [...known, ...fields.map(([own]) => own).filter((own) => !known.includes(own))],
    [],
  );
  const fields: [string, Values][] = [];
  for (const field of names) {
    const pieces = parts.map((part) => part.fields.find(([own]) => own === field)?.[1] ?? nullColumn(part.length));
    fields.push([field, yield* joinValues(name, pieces)]);
  }
  return { type: 'struct', length, nulls: joinNulls(parts), fields };
}

/** Numbers that already lie side by side in one buffer need no copy. */
function adjoining(parts: readonly ColumnData[]): ColumnData | undefined {
  const [first] = parts;
  if (!('values' in first)) return undefined;
  const { buffer, byteOffset } = first.values;
  let length = 0;
  for (const part of parts) {
    const isNext = part.type === first.type && part.values.buffer === buffer;
    if (!isNext || part.values.byteOffset !== byteOffset + 8 * length) return undefined;
    length += part.length;
  }
  return { ...first, length, nulls: joinNulls(parts), values: new Float64Array(buffer, byteOffset, length) };
}

/** There is at least one piece. A piece without values has no say in the type. */
export function* joinValues(name: string, pieces: readonly Values[]): Steps<Values> {
  if (pieces.length === 1) return pieces[0];
  const typical = pieces.find(hasValue) ?? pieces.find(({ type }) => type !== 'object') ?? pieces[0];
  const parts: Values[] = [];
  for (const piece of pieces) {
    const isBlank = !hasValue(piece);
    parts.push(
      isBlank
        ? takeValues(
            typical,
            new Uint32Array(piece.length),
            nullMask(piece.length, () => true),
          )
        : piece,
    );
    if (isBlank) yield;
  }
  const length = parts.reduce((total, part) => total + part.length, 0);
  if (!isLeaf(typical) && parts.every((part) => part.type === typical.type)) {
    return 'items' in typical
      ? yield* joinLists(name, parts as Lists[], length)
      : yield* joinStructs(name, parts as Structs[], length);
  }
  const columns: ColumnData[] = [];
  for (const part of parts) columns.push(isLeaf(part) ? part : yield* toColumn(name, part));
  const joined = adjoining(columns) ?? (yield* concatColumns(name, columns));
  return { ...joined, isLong: parts.some((part) => isLeaf(part) && part.isLong) };
}
