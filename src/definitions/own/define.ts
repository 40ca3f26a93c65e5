// A user's declaration as a definition like any other.
import type { Table } from '../../columns/access.js';
import {
  cellAt,
  type ColumnData,
  type ColumnType,
  numericColumn,
  type Row,
  setCell,
  vectorColumn,
  wordsColumn,
} from '../../columns/column.js';
import { textColumn } from '../../columns/dictionary.js';
import { columnFromCells } from '../../columns/from-cells.js';
import type { ColumnKind, Plan } from '../../columns/plan.js';
import { CellError } from '../../columns/row-origins.js';
import { noWords } from '../../columns/words.js';
import { inStage, messageOf, ParameterError } from '../../core/errors.js';
import { inBlocks } from '../../core/in-blocks.js';
import { checkChoice, checkKeys, checkList, invalid, type ParamTable, type Values } from '../../core/param.js';
import { quote } from '../../core/text.js';
import { denseRows } from '../../linalg/rows.js';
import { isArrayLike, SparseVector, Vector } from '../../linalg/vector.js';
import type { Block, Operation, StageDefinition } from '../definition.js';
import { isBoolean, isRecord, isText, isTexts } from '../shape.js';
import type { InputKinds, LoadOptions, OutputKind, OutputKinds, StageDeclaration } from './declaration.js';

const KINDS = {
  number: { reads: 'numbers', type: 'double', fits: (cell: unknown) => typeof cell === 'number' },
  string: { reads: 'text', type: 'string', fits: isText },
  boolean: { reads: 'booleans', type: 'boolean', fits: isBoolean },
  date: { reads: 'dates', type: 'date', fits: (cell: unknown) => cell instanceof Date },
  vector: {
    reads: 'vectors of one size',
    type: 'vector',
    fits: (cell: unknown) => cell instanceof Vector || (isArrayLike(cell) && typeof cell[0] !== 'string'),
  },
  strings: { reads: 'lists of words', type: 'strings', fits: isTexts },
} as const satisfies Record<OutputKind, { reads: ColumnKind; type: ColumnType; fits(cell: unknown): boolean }>;

const KIND_NAMES = Object.keys(KINDS) as OutputKind[];
/** A user's function may be slow, and the event loop waits for it. */
const ROWS_PER_STEP = 256;

type Declaration = StageDeclaration<ParamTable, InputKinds, OutputKinds, unknown> & {
  /** Only the full library calls it, with its frame. */
  fit?(frame: Table, params: Values<ParamTable>): unknown;
};

export interface OwnDefinition extends StageDefinition<string, ParamTable> {
  readonly declaration: Declaration;
}

interface OwnColumn {
  readonly name: string;
  readonly kind: OutputKind;
  readonly takesNull: boolean;
}

function columnsOf(declaration: Declaration, side: 'inputs' | 'outputs', params: Values<ParamTable>): OwnColumn[] {
  const declared = declaration[side];
  const kinds: unknown = typeof declared === 'function' ? declared(params) : declared;
  if (!isRecord(kinds)) throw invalid(side, "the kind of each column by its name, such as { age: 'number' }", kinds);
  return Object.entries(kinds).map(([name, kind]) => {
    const takesNull = side === 'inputs' && isText(kind) && kind.endsWith('?');
    return { name, kind: checkChoice(takesNull ? kind.slice(0, -1) : kind, `${side}.${name}`, KIND_NAMES), takesNull };
  });
}

export function outputTypes({ declaration }: OwnDefinition, params: Values<ParamTable>): [string, ColumnType][] {
  return columnsOf(declaration, 'outputs', params).map(({ name, kind }) => [name, KINDS[kind].type]);
}

/** `row` may write every row's output into the same object. */
function copyOf(cell: unknown): unknown {
  if (typeof cell !== 'object' || cell === null) return cell;
  if (cell instanceof SparseVector) return new SparseVector(cell.size, cell.indices.slice(), cell.values.slice());
  return cell instanceof Date ? new Date(cell) : (cell instanceof Vector ? cell.values : (cell as unknown[])).slice();
}

function checkedCell(result: Row | undefined, { name, kind }: OwnColumn, row: number): unknown {
  const cell: unknown = result?.[name];
  if (cell === null || KINDS[kind].fits(cell)) return copyOf(cell);
  const got = result instanceof Promise ? 'a promise, and row must not be async' : quote(cell);
  throw new CellError(
    name,
    row,
    (at) => `the output ${quote(name)} must be of the kind '${kind}' or null, but for row ${at} it is ${got}`,
  );
}

/** Cells that are all null tell no type, and a later stage may go by it. */
function outputColumn({ name, kind }: OwnColumn, cells: unknown[]): ColumnData {
  const column = columnFromCells(name, cells);
  const { length, nulls } = column;
  const { type } = KINDS[kind];
  if (column.type === type) return column;
  if (type === 'vector') return vectorColumn(denseRows(length, 0), undefined, nulls);
  if (type === 'string') return textColumn(length, () => '', nulls);
  if (type === 'strings') return wordsColumn(noWords(length), nulls);
  return numericColumn(new Float64Array(length), type, nulls);
}

function prepareOwn(declaration: Declaration, params: Values<ParamTable>, state: unknown): Operation {
  const [inputs, outputs] = [columnsOf(declaration, 'inputs', params), columnsOf(declaration, 'outputs', params)];
  const absentIn = (columns: Block | Plan): OwnColumn | undefined =>
    declaration.makesLabel ? inputs.find(({ name }) => !columns.has(name)) : undefined;

  function resultOf(cells: Row, row: number): Row {
    try {
      return declaration.row(cells, params, state);
    } catch (cause) {
      throw Object.assign(new CellError(outputs[0]?.name, row, (at) => `row ${at} failed: ${messageOf(cause)}`), {
        cause,
      });
    }
  }

  return {
    plan(plan) {
      const absent = absentIn(plan);
      if (absent) return outputs.forEach(({ name }) => plan.skip(name, absent.name));
      for (const { name, kind } of inputs) plan.need(name, KINDS[kind].reads);
      for (const { name, kind } of outputs) plan.add(name, KINDS[kind].type);
    },
    *apply(block) {
      if (absentIn(block)) return;
      const columns = inputs.map(({ name }) => block.require(name));
      const written = outputs.map((): unknown[] => []);
      const compute = (start: number, end: number): void => {
        for (let row = start; row < end; row++) {
          const cells: Row = {};
          let isComplete = true;
          inputs.forEach(({ name, kind, takesNull }, i) => {
            const cell = cellAt(columns[i], row);
            isComplete &&= takesNull || cell !== null;
            setCell(cells, name, kind === 'number' && cell !== null ? Number(cell) : cell);
          });
          const result = isComplete ? resultOf(cells, row) : undefined;
          outputs.forEach((output, i) => written[i].push(isComplete ? checkedCell(result, output, row) : null));
        }
      };
      yield* inBlocks(block.count(), compute, ROWS_PER_STEP);
      outputs.forEach((output, i) => block.put(output.name, outputColumn(output, written[i])));
    },
  };
}

export function defineOwn(given: unknown): OwnDefinition {
  checkKeys(given, ['type', 'params', 'inputs', 'outputs', 'row', 'fit', 'makesLabel']);
  const declaration = { ...(given as Declaration) };
  const { type, params = {}, row, fit } = declaration;
  if (!isText(type) || type === '') throw invalid('type', "a name, such as 'acme.Ratio'", type);
  inStage(type, () => {
    if (typeof row !== 'function') throw invalid('row', 'a function', row);
    if (fit !== undefined && typeof fit !== 'function') throw invalid('fit', 'a function', fit);
    for (const [name, declared] of Object.entries(params))
      if (typeof declared?.parse !== 'function')
        throw invalid(`params.${name}`, 'declared with param, such as param.number({ default: 1, doc })', declared);
    for (const side of ['inputs', 'outputs'] as const)
      if (typeof declaration[side] !== 'function') columnsOf(declaration, side, {});
  });
  return {
    type,
    params,
    declaration,
    // Only its own code knows what its state must be.
    check: fit && (() => undefined),
    prepare: (values, state) => prepareOwn(declaration, values, state),
  };
}

/** Shared by the copies of the library in one process, such as its ES module and its CommonJS. */
const DEFINITION = Symbol.for('orthant.definition');

export function withDefinition<Class extends object>(kind: Class, definition: OwnDefinition): Class & { type: string } {
  const { type } = definition;
  return Object.assign(Object.defineProperty(kind, 'name', { value: type }), { type, [DEFINITION]: definition });
}

/** Of a class from `defineStage`. */
export function ownDefinitionOf(kind: unknown): OwnDefinition | undefined {
  return typeof kind === 'function' && DEFINITION in kind ? (kind[DEFINITION] as OwnDefinition) : undefined;
}

export function definitionsIn(options: LoadOptions = {}): OwnDefinition[] {
  // `paths.map(loadModel)` passes an index.
  if (typeof options === 'number') return [];
  checkKeys(options, ['stages']);
  const found = checkList(options.stages ?? [], 'stages', (kind, name) => {
    const definition = ownDefinitionOf(kind);
    if (!definition) throw invalid(name, 'a class from defineStage', kind);
    return definition;
  });
  const twice = found.find((own) => found.some((other) => other !== own && other.type === own.type));
  if (twice) throw new ParameterError(`stages has two classes of the type ${quote(twice.type)}`, { option: 'stages' });
  return found;
}
