// Lists, maps and structs from their leaves' levels, by the format's rules for current and legacy layouts.
import type { SchemaTree } from 'hyparquet';
import { decodeVariantColumn } from 'hyparquet/src/variant.js';
import { listInBlocks } from '../../../core/in-blocks.js';
import type { Steps } from '../../../core/run.js';
import { plainCells } from '../../nested/cells.js';
import { isLeaf, type Lists, objectColumn, type Structs, type Values } from '../../nested/values.js';
import type { LeafRows } from './cursor.js';
import { annotationOf } from './leaves.js';

/** A node has a slot for each row or, within a list, for each item of the nearest list around it. */
interface Place {
  /** How many lists are around it. */
  readonly depth: number;
  /** Below this level the node's slot is null. */
  readonly definition: number;
}

const ROOT: Place = { depth: 0, definition: 0 };

const isRepeated = ({ element }: SchemaTree): boolean => element.repetition_type === 'REPEATED';

/** Whether a list's repeated node is the item itself, as in the two-level layout, and not a wrapper around it. */
function isItem(repeated: SchemaTree, list: SchemaTree): boolean {
  const { element, children } = repeated;
  return (
    children.length !== 1 || isRepeated(children[0]) || ['array', `${list.element.name}_tuple`].includes(element.name)
  );
}

function slotsOf({ shape }: LeafRows, { depth, definition }: Place): Pick<Values, 'length' | 'nulls'> {
  return { length: shape.lengthAt(depth), nulls: shape.nullsAt(depth, definition) };
}

function requireLength({ length }: Values, expected: number): void {
  if (length !== expected) throw new Error(`it has ${length} values where its levels need ${expected}`);
}

class Assembler {
  constructor(private readonly leaves: ReadonlyMap<SchemaTree, LeafRows>) {}

  /** A repeated field that no list or map claims is a list of itself. */
  field(node: SchemaTree, parent: Place): Steps<Values> {
    if (isRepeated(node)) return this.lists('list', node, parent, (place) => this.value(node, place));
    const isOptional = node.element.repetition_type !== 'REQUIRED';
    return this.value(node, { ...parent, definition: parent.definition + Number(isOptional) });
  }

  private value(node: SchemaTree, place: Place): Steps<Values> {
    const [inner] = node.children;
    if (!inner) return this.leaf(node, place);
    const annotation = annotationOf(node.element);
    if (annotation === 'VARIANT') return this.variants(node, place);
    if (node.children.length > 1 || !isRepeated(inner)) return this.structs(node, place);
    const isMap = annotation === 'MAP' || annotation === 'MAP_KEY_VALUE';
    if (isMap && inner.children.length === 2) return this.lists('map', inner, place, (own) => this.structs(inner, own));
    // A map without values is a list of its keys.
    if (!isMap && annotation !== 'LIST') return this.structs(node, place);
    return this.lists('list', inner, place, (own) =>
      isItem(inner, node) ? this.value(inner, own) : this.field(inner.children[0], own),
    );
  }

  private *variants(node: SchemaTree, place: Place): Steps<Values> {
    const cells = yield* plainCells(yield* this.structs(node, place));
    return objectColumn(yield* listInBlocks(cells.length, (row) => cells[row] && decodeVariantColumn(cells[row])));
  }

  /** Any leaf under a node tells that node's shape. */
  private leafUnder(node: SchemaTree): LeafRows {
    return this.leaves.get(node) ?? this.leafUnder(node.children[0]);
  }

  private *leaf(node: SchemaTree, place: Place): Steps<Values> {
    const rows = this.leafUnder(node);
    const values = yield* rows.values.finish(node.path[0], slotsOf(rows, place).nulls);
    const isLong = node.element.type === 'INT64' && annotationOf(node.element) !== 'DECIMAL';
    return isLong ? ({ ...values, isLong } as Values) : values;
  }

  private *structs(node: SchemaTree, place: Place): Steps<Structs> {
    const slots = slotsOf(this.leafUnder(node), place);
    const fields: [string, Values][] = [];
    for (const child of node.children) fields.push([child.element.name, yield* this.field(child, place)]);
    for (const [, field] of fields) requireLength(field, slots.length);
    return { type: 'struct', ...slots, fields };
  }

  private *lists(
    type: Lists['type'],
    repeated: SchemaTree,
    place: Place,
    itemsAt: (place: Place) => Steps<Values>,
  ): Steps<Lists> {
    const rows = this.leafUnder(repeated);
    const [slots, starts] = [slotsOf(rows, place), rows.shape.startsAt(place.depth)];
    const items = yield* itemsAt({ depth: place.depth + 1, definition: place.definition + 1 });
    requireLength(items, starts[slots.length]);
    return { type, ...slots, starts, items };
  }
}

/** A column, from what has been read of each of its leaves. */
export function* assemble(column: SchemaTree, leaves: ReadonlyMap<SchemaTree, LeafRows>): Steps<Values> {
  const values = yield* new Assembler(leaves).field(column, ROOT);
  // A plain list's integers are numbers whether or not the lists make vectors.
  const isPlainList = values.type === 'list' && isLeaf(values.items);
  return isPlainList ? { ...values, items: { ...values.items, isLong: false } as Values } : values;
}
