// Lists, maps and structs from their leaves' levels, by the format's rules for current and legacy layouts.
import type { SchemaTree } from 'hyparquet';
import { decodeVariantColumn } from 'hyparquet/src/variant.js';
import { inBlocks, listInBlocks } from '../../../core/in-blocks.js';
import type { Steps } from '../../../core/run.js';
import { plainCells } from '../../nested/cells.js';
import { isLeaf, type Lists, objectColumn, type Structs, takeValues, type Values } from '../../nested/values.js';
import { annotationOf } from './leaves.js';
import type { LeafChunk } from './pages.js';

/** A node has a slot for each row or, within a list, for each item of the nearest list around it. */
interface Place {
  /** The levels of that list's items. */
  readonly itemRepetition: number;
  readonly itemDefinition: number;
  /** Below this level the node's slot is null. */
  readonly definition: number;
}

const ROOT: Place = { itemRepetition: 0, itemDefinition: 0, definition: 0 };

const isRepeated = ({ element }: SchemaTree): boolean => element.repetition_type === 'REPEATED';

/** Whether a list's repeated node is the item itself, as in the two-level layout, and not a wrapper around it. */
function isItem(repeated: SchemaTree, list: SchemaTree): boolean {
  const { element, children } = repeated;
  return (
    children.length !== 1 || isRepeated(children[0]) || ['array', `${list.element.name}_tuple`].includes(element.name)
  );
}

/** The definition level of each of a node's slots. */
function* slotLevels({ count, definitions, repetitions }: LeafChunk, place: Place): Steps<Uint8Array> {
  if (repetitions.length === 0) return definitions.length > 0 ? definitions : new Uint8Array(count);
  const levels = new Uint8Array(count);
  let length = 0;
  yield* inBlocks(count, (start, end) => {
    for (let i = start; i < end; i++)
      if (repetitions[i] <= place.itemRepetition && definitions[i] >= place.itemDefinition)
        levels[length++] = definitions[i];
  });
  return levels.subarray(0, length);
}

function* slotsOf(chunk: LeafChunk, place: Place): Steps<Pick<Values, 'length' | 'nulls'>> {
  const levels = yield* slotLevels(chunk, place);
  let nulls: Uint8Array | undefined;
  yield* inBlocks(levels.length, (start, end) => {
    for (let slot = start; slot < end; slot++)
      if (levels[slot] < place.definition) (nulls ??= new Uint8Array(levels.length))[slot] = 1;
  });
  return { length: levels.length, nulls };
}

function requireLength({ length }: Values, expected: number): void {
  if (length !== expected) throw new Error(`it has ${length} values where its levels need ${expected}`);
}

class Assembler {
  constructor(private readonly chunks: ReadonlyMap<SchemaTree, LeafChunk>) {}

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
  private chunkUnder(node: SchemaTree): LeafChunk {
    return this.chunks.get(node) ?? this.chunkUnder(node.children[0]);
  }

  private *leaf(node: SchemaTree, place: Place): Steps<Values> {
    const chunk = this.chunkUnder(node);
    const { length, nulls } = yield* slotsOf(chunk, place);
    const picks = new Uint32Array(nulls ? length : 0);
    let present = length - picks.length;
    for (let slot = 0; slot < picks.length; slot++) if (!nulls![slot]) picks[slot] = present++;
    requireLength(chunk.values, present);
    const values = nulls ? takeValues(chunk.values, picks, nulls) : chunk.values;
    const isLong = node.element.type === 'INT64' && annotationOf(node.element) !== 'DECIMAL';
    return { ...values, isLong } as Values;
  }

  private *structs(node: SchemaTree, place: Place): Steps<Structs> {
    const slots = yield* slotsOf(this.chunkUnder(node), place);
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
    const chunk = this.chunkUnder(repeated);
    const { count, definitions, repetitions } = chunk;
    const slots = yield* slotsOf(chunk, place);
    const [repetition, definition] = [place.itemRepetition + 1, place.definition + 1];
    const starts = new Uint32Array(slots.length + 1);
    let [slot, item] = [0, 0];
    yield* inBlocks(count, (start, end) => {
      for (let i = start; i < end; i++) {
        if (repetitions[i] < repetition && definitions[i] >= place.itemDefinition) starts[slot++] = item;
        if (repetitions[i] <= repetition && definitions[i] >= definition) item++;
      }
    });
    starts[slot] = item;
    if (starts[0] > 0) throw new Error('its first list has no beginning');
    const items = yield* itemsAt({ itemRepetition: repetition, itemDefinition: definition, definition });
    return { type, ...slots, starts, items };
  }
}

/** One row group of a column, from the chunk of each of its leaves. */
export function* assemble(column: SchemaTree, chunks: ReadonlyMap<SchemaTree, LeafChunk>): Steps<Values> {
  const values = yield* new Assembler(chunks).field(column, ROOT);
  // A plain list's integers are numbers whether or not the lists make vectors.
  const isPlainList = values.type === 'list' && isLeaf(values.items);
  return isPlainList ? { ...values, items: { ...values.items, isLong: false } as Values } : values;
}
