// orthant/onnx: a fitted model or pipeline for any ONNX runtime.
import type { InputType } from './columns/conform.js';
import { inStage, ModelFormatError, ParameterError } from './core/errors.js';
import { checkKeys, checkList, checkNumber, checkString, invalid } from './core/param.js';
import { quote, suggest } from './core/text.js';
import { unwrap } from './formats/saved-stage.js';
import type { Transformer } from './framework/stage.js';
import { Columns } from './onnx/columns.js';
import { Graph } from './onnx/graph.js';
import { defineColumns, type DefinedColumns } from './onnx/stages.js';

export interface OnnxOptions {
  /** The size of each input column that holds vectors, where the model does not know it, as one from Spark does not. */
  readonly sizes?: Readonly<Record<string, number>>;
  /** The input columns that are integers in Spark, where its `Imputer` cuts the value that it fills in. */
  readonly integers?: readonly string[];
  /** Columns that a stage makes, but that the graph is to take as inputs. The way around a stage that ONNX cannot run. */
  readonly inputs?: readonly string[];
}

/**
 * The bytes of an `.onnx` file. Its inputs are the columns that the model needs. Its outputs are those of the last stage that
 * predicts and of the last stage of all, each under its own name and of the shape [rows, size], as float32 or text.
 *
 * @example
 * await writeFile('flights.onnx', toOnnx(model));
 */
export function toOnnx(model: Transformer, options: OnnxOptions = {}): Uint8Array {
  if (typeof model?.toSaved !== 'function') throw invalid('the model', 'a fitted model or pipeline', model);
  return inStage(model.typeName, () => {
    checkKeys(options, ['sizes', 'integers', 'inputs']);
    const { stages, inputs } = unwrap(model.toSaved());
    for (const [name, size] of Object.entries(options.sizes ?? {}))
      inputs.push({ name, type: 'vector', size: checkNumber(size, `the size of ${name}`, { integer: true, min: 1 }) });
    for (const name of checkList(options.integers ?? [], 'integers', checkString))
      inputs.push({ name, type: 'integer' });
    const given = checkList(options.inputs ?? [], 'inputs', checkString);
    const start = (known: readonly InputType[], taken: readonly string[]): [Columns, DefinedColumns[]] => {
      const own = new Columns(new Graph('orthant:'), new Map(known.map((input) => [input.name, input])), taken);
      return [own, stages.map((stage) => defineColumns(own, stage))];
    };
    const probed = given.flatMap(
      (name) =>
        start(
          inputs,
          given.filter((other) => other !== name),
        )[0].probe(name) ?? [],
    );
    const [columns, defined] = start([...probed, ...inputs], given);
    const made = defined.flatMap(({ names }) => names);
    const stray = given.find((name) => !made.includes(name));
    if (stray !== undefined)
      throw new ParameterError(`inputs has ${quote(stray)}, which no stage makes. ${suggest(stray, made)}`, {
        option: 'inputs',
        column: stray,
      });
    const last = [defined.findLast(({ isPrediction }) => isPrediction), defined.at(-1)];
    const names = [...new Set(last.flatMap((stage) => stage?.names ?? []))].filter((name) => !given.includes(name));
    if (names.length === 0) throw new ModelFormatError('the last stage has no output column');
    columns.publish(names);
    return columns.graph.toBytes();
  });
}
