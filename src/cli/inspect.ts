import { param, type ParamTable } from '../core/param.js';
import { alignColumns, formatShort, quote, quoteAll } from '../core/text.js';
import { type AnyPredictionModel, PredictionModel } from '../estimators/prediction-model.js';
import { type Stage, Transformer } from '../framework/stage.js';
import type { Vector } from '../linalg/vector.js';
import { appliedStages } from '../pipeline/pipeline.js';
import type { Command } from './arguments.js';
import { labelOfModel } from './model-label.js';
import { openSaved } from './open-model.js';

const flags = { trees: param.boolean({ default: false, doc: "Print every split of a tree model's trees." }) };

const SHOWN_IMPORTANCES = 20;

/** The public figures that a stage may have. */
const FIGURES =
  `numFeatures numClasses featureNames coefficientMatrix interceptVector coefficients intercept scale layers featureImportances
  columnImportances numTrees numRounds totalNumNodes depth numNodes boundaries predictions labelsArray categorySizes terms`.split(
    /\s+/,
  );

function figuresOf(stage: Stage): Record<string, unknown> {
  const names = FIGURES.filter(
    (name) => name in stage && !('coefficientMatrix' in stage && /^(coefficients|intercept)$/.test(name)),
  );
  return Object.fromEntries(names.map((name) => [name, stage[name as keyof Stage]]));
}

/** The parameters that were set. */
function settingsOf(stage: Stage): [string, unknown][] {
  return Object.keys(stage.paramTable)
    .filter((name) => (stage as Stage<ParamTable>).isSet(name))
    .map((name) => [name, stage.anyParams[name]]);
}

function describe(stage: Stage): object {
  const plain = (value: unknown): unknown =>
    Array.isArray(value)
      ? value.map(plain)
      : (value as Stage)?.paramTable
        ? describe(value as Stage)
        : ((value as { toObject?(): object })?.toObject?.() ?? value);
  return {
    type: stage.typeName,
    params: Object.fromEntries(settingsOf(stage).map(([name, value]) => [name, plain(value)])),
    ...figuresOf(stage),
  };
}

function largestShares(shares: readonly [string, number][]): string {
  const largest = shares.toSorted(([, a], [, b]) => b - a).slice(0, SHOWN_IMPORTANCES);
  return alignColumns(largest.map(([name, share]) => [`    ${name}`, formatShort(share, 3)]));
}

function textOf(stage: Stage, showsTrees: boolean): string {
  const {
    featureImportances,
    columnImportances = {},
    toDebugString,
  } = stage as Partial<{
    featureImportances: Vector;
    columnImportances: Record<string, number>;
    toDebugString: string;
  }>;
  const lines = [(showsTrees && toDebugString?.trimEnd()) || String(stage)];
  if (stage instanceof PredictionModel)
    lines.push(
      `  set: ${
        settingsOf(stage)
          .map(([name, value]) => `${name}=${quote(value)}`)
          .join(', ') || 'no parameter'
      }`,
    );
  const shares: [string, number][] = [];
  featureImportances?.forEachActive((feature, share) =>
    shares.push([(stage as AnyPredictionModel).nameOf(feature), share]),
  );
  const columns = Object.entries(columnImportances);
  if (shares.length > 0) lines.push('  importances:', largestShares(shares));
  if (columns.length < shares.length) lines.push('  importances by column:', largestShares(columns));
  return lines.join('\n');
}

export const inspect: Command<typeof flags> = {
  summary: 'Describe a saved model, or a folder that Spark saved',
  takes: ['MODEL'],
  flags,

  async run([path], { trees }) {
    const model: Stage = await openSaved(path);
    const stages = model instanceof Transformer ? appliedStages(model) : [model];
    const { name, values } = (model instanceof Transformer && labelOfModel(model)) || {};
    const heading = [
      ...(name === undefined ? [] : [`Label: ${quote(name)}`]),
      ...(values ? [`Classes, from 0: ${quoteAll(values, Infinity)}`] : []),
    ];
    return {
      get json() {
        return { type: model.typeName, label: name && { name, values }, stages: stages.map(describe) };
      },
      text: [...heading, ...stages.map((stage) => textOf(stage, trees))].join('\n'),
    };
  },
};
