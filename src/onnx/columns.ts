// A pipeline's columns as tensors. Each is built when it is first asked for, so a label's stages cost no input.
import type { ColumnType } from '../columns/column.js';
import type { InputType } from '../columns/conform.js';
import { outputTaken } from '../columns/plan.js';
import { ModelFormatError } from '../core/errors.js';
import { quote } from '../core/text.js';
import type { StageType } from '../definitions/all.js';
import { columnPairs, type ColumnParams } from '../definitions/features/columns.js';
import type { Fitted } from '../formats/fitted-stage.js';
import { Descriptions } from './descriptions.js';
import type { Graph } from './graph.js';

export interface OnnxColumn {
  readonly tensor: string;
  readonly width: number;
  readonly isText?: boolean;
  readonly isVector?: boolean;
  /** For text that a stage has made: the tensor has its index among these. */
  readonly labels?: readonly string[];
}

/** What the stage that reads a column takes it for, when the model does not know. */
export type Guess = 'text' | number;

export interface Output {
  make(): OnnxColumn;
  /** Where it is not numbers, or where `make` cannot tell. */
  readonly type?: ColumnType;
  readonly size?: number;
  /** For a column of indices, what they stand for. */
  readonly categories?: readonly string[];
}

/** A stage's outputs, by their columns' names. */
export type Outputs = readonly (readonly [name: string, output: Output])[];

export type OutputTable<Types extends StageType> = {
  readonly [Type in Types]: (stage: Fitted<Type>, columns: Columns) => Outputs;
};

function requireWidth(name: string, column: OnnxColumn, width: number): OnnxColumn {
  if (column.width === width) return column;
  throw new ModelFormatError(
    `column ${quote(name)} would have ${column.width} values, but ${width} are needed. Give the size of each input that is a vector, in the option sizes.`,
    { column: name, option: 'sizes' },
  );
}

export class Columns {
  private readonly outputs = new Map<string, Output>();
  private readonly built = new Map<string, OnnxColumn>();
  private readonly making = new Set<string>();
  /** The sizes that a `VectorSizeHint` gives. */
  readonly hints: Map<string, number> = new Map();
  readonly descriptions: Descriptions = new Descriptions((name) => {
    const built = this.built.get(name);
    return { ...this.inputs.get(name), ...(built?.isVector && { size: built.width }) };
  });
  /** Each is 0 for a row, or NaN if the library would have refused or skipped it. */
  private readonly faults: string[] = [];

  /** `given` are the columns that the user will compute, though a stage makes them. */
  constructor(
    readonly graph: Graph,
    readonly inputs: ReadonlyMap<string, InputType>,
    private readonly given: readonly string[],
  ) {}

  define(name: string, output: Output): void {
    this.outputs.set(name, output);
  }

  /** Of a column that the pipeline was trained on, or of numbers that an `Imputer` or the like has made. */
  typeOf(name: string): ColumnType | undefined {
    const output = this.outputs.get(name);
    return output ? (output.type ?? 'double') : this.inputs.get(name)?.type;
  }

  /** What a column would be if it were made, as far as ONNX can make it. It spoils the graph. */
  probe(name: string): InputType | undefined {
    try {
      const { width, labels, isVector } = this.raw(name);
      return isVector ? { name, type: 'vector', size: width } : { name, type: labels ? 'string' : 'double' };
    } catch (error) {
      if (!(error instanceof ModelFormatError)) throw error;
      return undefined;
    }
  }

  categoriesOf(name: string): readonly string[] | undefined {
    return this.outputs.get(name)?.categories;
  }

  /** As it was made, which for text may be indices. */
  raw(name: string, guess: Guess = 1): OnnxColumn {
    if (this.built.has(name)) return this.built.get(name)!;
    if (this.making.has(name)) throw outputTaken(name);
    const output = this.outputs.get(name);
    this.making.add(name);
    this.built.set(
      name,
      output && !this.given.includes(name) ? output.make() : this.input(name, this.hints.get(name) ?? guess),
    );
    const column = this.built.get(name)!;
    if (this.hints.has(name)) requireWidth(name, column, this.hints.get(name)!);
    return column;
  }

  get(name: string, guess?: Guess): OnnxColumn {
    const column = this.raw(name, guess);
    return column.labels ? { tensor: this.spelt(column.tensor, column.labels), width: 1, isText: true } : column;
  }

  ofWidth(name: string, width: number): string {
    return requireWidth(name, this.get(name, width), width).tensor;
  }

  /** For a column that a stage reads numbers from: if it is an input, it becomes one of numbers. */
  asNumbers(name: string): string {
    if (!this.built.has(name) && !this.outputs.has(name))
      this.built.set(name, { tensor: this.graph.input(name, false, 1), width: 1 });
    const { tensor, isText } = this.get(name);
    if (!isText) return tensor;
    throw new ModelFormatError(`ONNX cannot read numbers from the text of column ${quote(name)}`, { column: name });
  }

  /** `isBad` has a boolean for each row, or for each of its values. */
  refuseWhere(isBad: string): void {
    this.faults.push(this.graph.sum(this.graph.op('Where', [isBad, NaN, 0])));
  }

  /** Makes them the graph's outputs, with NaN or the empty text in the rows that were refused. */
  publish(names: readonly string[]): void {
    // All of them first, so that each knows every reason to refuse a row.
    const columns = names.map((name) => this.raw(name));
    columns.forEach(({ tensor, width, labels }, i) => {
      const checked = this.graph.op('Sum', [tensor, ...this.faults]);
      this.graph.output(names[i], labels ? this.spelt(checked, labels) : checked, labels !== undefined, width);
    });
  }

  private spelt(indices: string, labels: readonly string[]): string {
    return this.graph.op('LabelEncoder', [indices], {
      keys_floats: Float32Array.from(labels.keys()),
      values_strings: labels,
      default_string: '',
    });
  }

  private input(name: string, guess: Guess): OnnxColumn {
    const output = this.outputs.get(name);
    const known =
      this.inputs.get(name) ?? (output?.type && (output.size || output.type !== 'vector') ? output : undefined);
    const isText = known ? known.type === 'string' : guess === 'text';
    const width = known ? (known.size ?? 1) : guess === 'text' ? 1 : guess;
    return {
      tensor: this.graph.input(name, isText, width),
      width,
      isText,
      isVector: width > 1 || known?.type === 'vector',
    };
  }
}

/** For an output that ONNX cannot compute. It is an error only if something needs it. */
export function inexpressibleOutput(
  type: string,
  name: string,
  reason: string,
  facts: Omit<Output, 'make'>,
  together: readonly string[] = [name],
): Outputs[number] {
  const make = (): OnnxColumn => {
    throw new ModelFormatError(
      `a ${type} cannot be exported to ONNX, because ${reason}. Compute its column${together.length > 1 ? 's' : ` ${quote(name)}`} before the graph, and give the option inputs: [${together.map(quote).join(', ')}]; or serve the model with orthant/predict.`,
      { column: name, option: 'inputs' },
    );
  };
  return [name, { make, ...facts }];
}

export function eachPair(
  params: ColumnParams,
  make: (input: string, index: number) => OnnxColumn,
  facts?: (index: number) => Omit<Output, 'make'>,
): Outputs {
  return columnPairs(params).map(({ input, output }, index) => [
    output,
    { make: () => make(input, index), ...facts?.(index) },
  ]);
}
