import type { Row } from '../columns/column.js';
import type { InputType } from '../columns/conform.js';
import type { PredictedRow } from '../columns/predicted-row.js';
import { blameStage, inStage, UnavailableError } from '../core/errors.js';
import { invalid } from '../core/param.js';
import { Printable } from '../core/text.js';
import type { Operation, Part } from '../definitions/definition.js';
import { type ModelOperation, predicts } from '../definitions/models/define-model.js';
import type { ExplainOptions, Explanation } from '../definitions/models/explanation.js';
import { isText } from '../definitions/shape.js';
import { type Catalogue, FittedStage } from '../formats/fitted-stage.js';
import { type SavedStage, unwrap } from '../formats/saved-stage.js';
import type { Room, Task } from '../linalg/row-jobs.js';
import { type DenseVector, isArrayLike, isSparseShaped, Vector, type VectorLike } from '../linalg/vector.js';
import { RowBlock } from './row-block.js';

/** A row object, or for a model without stages before it, the features themselves. */
export type Input = Row | VectorLike | number;

interface Step {
  readonly type: string;
  readonly operation: Operation;
  taskFor(part: Part): Task;
}

/** The caller keeps a row's outputs. */
const freshRoom = (): Room => (length) => new Float64Array(length);

function stepOf({ type, operation }: FittedStage): Step {
  const tasks = new Map<Part, Task>();
  return {
    type,
    operation,
    taskFor: (part) => tasks.get(part) ?? tasks.set(part, operation.task!(part, freshRoom)).get(part)!,
  };
}

/** A saved model or pipeline that predicts one row at a time, with the same bits as the full library. */
export class ServedModel extends Printable {
  private readonly steps: readonly Step[];
  private readonly inputs = new Map<string, InputType[]>();
  private readonly keepsNames: boolean;
  /** The last stage that predicts. */
  private readonly last?: { readonly index: number; readonly model: ModelOperation; readonly offsetCol: unknown };

  /** @internal */
  constructor(saved: SavedStage, catalogue: Catalogue) {
    super();
    const { stages, inputs } = unwrap(saved);
    const fitted = stages.map((stage) => new FittedStage(stage, catalogue));
    this.steps = fitted.map(stepOf);
    this.keepsNames = fitted.some(({ operation }) => operation.readsNames);
    for (const input of inputs) this.inputs.set(input.name, [...(this.inputs.get(input.name) ?? []), input]);
    for (const [index, { operation, params }] of fitted.entries())
      if (predicts(operation)) this.last = { index, model: operation, offsetCol: params.offsetCol };
  }

  /** The row with every stage's output. The label may be absent; a missing value is `null`. */
  predictRow<Columns extends object = never>(row: object): PredictedRow<Columns> {
    return this.through(this.steps.length, row).row as PredictedRow<Columns>;
  }

  predict(input: Input): number {
    return this.output('predictionCol', input);
  }

  /** A classifier's score for each class. */
  predictRaw(input: Input): DenseVector {
    return this.output('rawPredictionCol', input);
  }

  predictProbability(input: Input): DenseVector {
    return this.output('probabilityCol', input);
  }

  /** Each feature's share in the output of the last stage that predicts, as the full library's `explain` gives it. */
  explain(input: Input, options?: ExplainOptions): Explanation {
    if (!this.last) throw new UnavailableError('this model has no stage that predicts');
    const { index, model } = this.last;
    const block = this.through(index + 1, this.asRow(input));
    return inStage(this.steps[index].type, () => model.explain(block.row[model.featuresCol], options));
  }

  toString(): string {
    return `ServedModel: ${this.steps.map(({ type }) => type).join(', ')}`;
  }

  private through(count: number, row: object): RowBlock {
    const block = new RowBlock(row, this.inputs, this.keepsNames);
    let index = 0;
    try {
      for (; index < count; index++) block.perform(this.steps[index].operation, this.steps[index].taskFor);
    } catch (error) {
      throw blameStage(this.steps[index].type, error);
    }
    return block;
  }

  private asRow(input: Input): object {
    const isBare = typeof input === 'number' || input instanceof Vector || isArrayLike(input) || isSparseShaped(input);
    if (!isBare) return input;
    if (this.steps.length > 1) throw invalid("a pipeline's input", 'a row object', input);
    const { model, offsetCol } = this.last!;
    return { [model.featuresCol]: input, ...(isText(offsetCol) && offsetCol && { [offsetCol]: 0 }) };
  }

  private output<T>(param: string, input: Input): T {
    const output = this.last?.model.outputs.find((own) => own.param === param);
    if (!output) throw new UnavailableError(`this model has no ${param}`);
    return this.predictRow(this.asRow(input))[output.name];
  }
}
