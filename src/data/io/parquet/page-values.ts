// A page's values, handed on a few at a time. Plain numbers and codes are not decoded before they have their place.
import type { SchemaElement } from 'hyparquet';
import { readDataPage } from 'hyparquet/src/datapage.js';
import { type ColumnData, numericColumn } from '../../../columns/column.js';
import type { Steps } from '../../../core/run.js';
import type { LeafValues } from './leaf-values.js';
import { isSigned, leafFromParquet } from './leaves.js';
import type { Page } from './pages.js';
import { Runs } from './runs.js';

/** Adds the page's next `count` values. */
export type PageValues = (target: LeafValues, count: number) => void;

type Fill = (view: DataView, offset: number, target: Float64Array) => void;

const WIDTHS: Record<string, number> = { DOUBLE: 8, FLOAT: 4, INT32: 4, INT64: 8, INT96: 12 };

const FILLS: Record<string, Fill> = {
  DOUBLE(view, offset, { buffer, byteOffset, byteLength }) {
    new Uint8Array(buffer, byteOffset).set(new Uint8Array(view.buffer, view.byteOffset + offset, byteLength));
  },
  FLOAT(view, offset, target) {
    for (let i = 0; i < target.length; i++) target[i] = view.getFloat32(offset + 4 * i, true);
  },
  INT32(view, offset, target) {
    for (let i = 0; i < target.length; i++) target[i] = view.getInt32(offset + 4 * i, true);
  },
  INT64(view, offset, target) {
    for (let i = 0, at = offset; i < target.length; i++, at += 8)
      target[i] = view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
  },
};

function areSafeLongs(view: DataView, count: number): boolean {
  for (let i = 0; i < count; i++) if (Math.abs(view.getInt32(8 * i + 4, true)) >= 2 ** 21) return false;
  return true;
}

function requireSize({ type, type_length }: SchemaElement, { encoding, present, values }: Page): void {
  if (
    encoding === 'PLAIN' &&
    values.length < present * (WIDTHS[type!] ?? (type === 'FIXED_LEN_BYTE_ARRAY' ? type_length! : 0))
  )
    throw new Error("a page's values are cut short");
}

function* decode(element: SchemaElement, { encoding, present, values }: Page): Steps<ColumnData> {
  // hyparquet's own INT96 loses the day where the nanoseconds are negative.
  const stored = element.type === 'INT96' ? { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 12 } : element;
  const [header, decoder] = [
    { encoding, num_values: present },
    { type: stored.type, element: stored, schemaPath: [] },
  ] as unknown as [Parameters<typeof readDataPage>[1], Parameters<typeof readDataPage>[2]];
  return yield* leafFromParquet(element, present > 0 ? readDataPage(values, header, decoder).dataPage : []);
}

/** It may be a view of the page. */
export function* dictionaryIn(element: SchemaElement, page: Page, { type }: ColumnData): Steps<ColumnData> {
  requireSize(element, page);
  if (element.type !== 'DOUBLE' || type !== 'double') return yield* decode(element, page);
  return numericColumn(new Float64Array(page.values.buffer, 0, page.count));
}

/** `blank` has the leaf's type. */
export function* valuesIn(
  element: SchemaElement,
  page: Page,
  blank: ColumnData,
  dictionary: ColumnData = blank,
): Steps<PageValues> {
  const [{ encoding, present, values }, type] = [page, element.type!];
  if (encoding.endsWith('DICTIONARY')) {
    const codes = new Runs(values.subarray(1), values[0]);
    return (target, count) => target.addCodes(dictionary, codes, count);
  }
  requireSize(element, page);
  let taken = 0;
  const view = new DataView(values.buffer, values.byteOffset, values.length);
  const isItself = type.startsWith('INT') ? blank.type === 'integer' && isSigned(element) : blank.type === 'double';
  if (encoding === 'PLAIN' && isItself && type in FILLS && (type !== 'INT64' || areSafeLongs(view, present)))
    return (target, count) => FILLS[type](view, WIDTHS[type] * ((taken += count) - count), target.extend(count));
  const column = yield* decode(element, page);
  if (column.length < present) throw new Error(`it has ${column.length} values where its levels need ${present}`);
  return (target, count) => target.addRange(column, taken, (taken += count));
}
