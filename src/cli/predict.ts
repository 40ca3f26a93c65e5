import { type ColumnData, numericColumn } from '../columns/column.js';
import type { InputType } from '../columns/conform.js';
import { ModelFormatError } from '../core/errors.js';
import { param } from '../core/param.js';
import { nodeModule } from '../core/platform.js';
import { DataFrame } from '../data/frame.js';
import { writeCsv } from '../data/io/csv/write.js';
import { columnPairs } from '../definitions/features/columns.js';
import type { FormulaState } from '../definitions/features/formula-terms.js';
import { type AnyPredictionModel, PredictionModel } from '../estimators/prediction-model.js';
import { RFormulaModel } from '../features/r-formula.js';
import { StringIndexerModel } from '../features/string-indexer.js';
import { Transformer } from '../framework/stage.js';
import { featureNames } from '../linalg/feature-groups.js';
import { valueAt } from '../linalg/rows.js';
import { appliedStages, inputsOf } from '../pipeline/pipeline.js';
import type { Command } from './arguments.js';
import { dataFlags, FROM_ZERO, readData } from './data-file.js';
import { openSaved } from './open-model.js';
import { printLine, printWarning, toJson } from './output.js';

const flags = {
  keep: param.strings({ default: [], doc: 'Columns to print before the predictions, such as an id.' }),
  ...dataFlags,
};

/** A vector becomes a column for each position, as CSV needs. */
function spread([name, column]: [string, ColumnData]): [string, ColumnData][] {
  if (column.type !== 'vector') return [[name, column]];
  return featureNames(column.metadata?.features ?? [{ name, size: column.rows.numCols }]).map((own, j) => [
    column.metadata?.features ? `${name}_${own}` : own,
    numericColumn(new Float64Array(column.length).map((_, row) => valueAt(column.rows, row, j))),
  ]);
}

function labelsOf(stages: readonly Transformer[], predictor: AnyPredictionModel | undefined): string[] {
  const { labelCol, censorCol, weightCol } = predictor?.anyParams ?? {};
  const sources = stages.flatMap((stage) => {
    if (stage instanceof RFormulaModel) return [stage.state.label, stage.state.event];
    return stage instanceof StringIndexerModel && stage.getOutputCol() === labelCol ? stage.getInputCol() : [];
  });
  const read = stages.flatMap((stage) => {
    const { inputCol, inputCols = [], outputCol } = stage.anyParams;
    return stage instanceof RFormulaModel
      ? stage.state.terms.flat()
      : outputCol === labelCol
        ? []
        : [inputCol, ...inputCols];
  });
  return [...sources, labelCol, censorCol, weightCol].filter((name): name is string => !!name && !read.includes(name));
}

/** A model from Spark has no `inputs`, but a category that is no number tells as much. */
function textsOf(stages: readonly Transformer[], inputs: readonly InputType[]): string[] {
  if (inputs.length > 0) return inputs.filter(({ type }) => type === 'string').map(({ name }) => name);
  const categories = stages.flatMap((stage): FormulaState['categories'] => {
    if (stage instanceof RFormulaModel) return stage.state.categories;
    if (!(stage instanceof StringIndexerModel)) return [];
    return columnPairs(stage.paramValues).map(({ input }, i) => [input, stage.state.labelsArray[i]]);
  });
  return categories
    .filter(([, own]) => own.some((label) => !/^(-?([1-9]\d*|0)(\.\d+(E.+)?)?|NaN|true|false)$/.test(label)))
    .map(([name]) => name);
}

export const predict: Command<typeof flags> = {
  summary: "Print a model's predictions for each row, as CSV",
  takes: ['MODEL', 'DATA'],
  flags,

  async run([modelPath, path], options) {
    const model = await openSaved(modelPath);
    if (!(model instanceof Transformer)) throw new ModelFormatError(`${modelPath} holds no fitted model`);
    const stages = appliedStages(model);
    const predictor = stages.findLast((stage) => stage instanceof PredictionModel) as AnyPredictionModel | undefined;
    // The labels may be unknown yet, and an indexer or a formula would stumble over that.
    const labels = labelsOf(stages, predictor);
    const inputs = inputsOf(model).filter(({ name }) => !labels.includes(name));
    const unread = inputs.length > 0 ? options.keep.filter((name) => !inputs.some((own) => own.name === name)) : [];
    const input = await readData(path, options, {
      numFeatures:
        inputs.find(({ size }) => size)?.size ?? (predictor === stages[0] ? predictor.numFeatures : undefined),
      zeroBased: predictor?.state.features?.some(({ name }) => name.endsWith(FROM_ZERO)),
      texts: [...textsOf(stages, inputs).filter((name) => !labels.includes(name)), ...unread],
      dialect: inputs.find(({ dialect }) => dialect)?.dialect,
    });
    // Under other names, the kept columns pass through every stage untouched.
    const kept = input.count() > 0 ? options.keep.map((name, i) => [`\0${i}`, input.require(name)] as const) : [];
    const features = input.drop(labels).append(kept);
    const output = await model.transform(features, { onWarning: printWarning });
    const own = Object.keys(predictor?.predictor.outputs ?? {}).map((name) => predictor!.columnName(name));
    const first = output.columns.findIndex((name) => (predictor ? own.includes(name) : !features.data.has(name)));
    const shown = new DataFrame(kept.map(([name], i) => [options.keep[i], output.require(name)])).append(
      [...output.data].slice(first),
    );

    if (options.json) {
      let index = 0;
      await printLine('[');
      for (const row of shown) await printLine(toJson(row) + (++index < shown.count() ? ',' : ''));
      await printLine(']');
    } else {
      const stream = (await nodeModule('node:stream')).Writable.toWeb(process.stdout) as WritableStream<Uint8Array>;
      await writeCsv(new DataFrame([...shown.data].flatMap(spread)), stream);
    }
    return undefined;
  },
};
