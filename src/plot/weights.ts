// How a fit went, and what each feature counts for.
import * as Plot from '@observablehq/plot';
import { classNamer } from '../columns/cell-text.js';
import { UnavailableError } from '../core/errors.js';
import { checkChoice, checkList, checkNumber, invalid } from '../core/param.js';
import { formatCount, formatShort } from '../core/text.js';
import { DataFrame } from '../data/frame.js';
import type { Explanation } from '../definitions/models/explanation.js';
import type { AnyPredictionModel } from '../estimators/prediction-model.js';
import type { Transformer } from '../framework/stage.js';
import type { Vector } from '../linalg/vector.js';
import type { LinearState } from '../predictors/predictor.js';
import type { TreesState } from '../predictors/trees.js';
import type { TrainingHistory } from '../summary/summary.js';
import {
  bars,
  BLUE,
  checkOptions,
  COLOURS,
  draw,
  type Figure,
  GREY,
  type Interval,
  labelText,
  type PlotOptions,
  roomFor,
  thinned,
} from './figure.js';
import { modelWith, type Summarized, summaryIn } from './subjects.js';

const MAX_PATHS = 60;
/** The longest name of a feature and its class. */
const WITH_CLASS = 44;
/** Splits a name in a coefficient table into the feature's and what a softmax model adds. */
const CLASS_SUFFIX = /^(.*?)( \(class .*\))?$/s;

export interface BarOptions extends PlotOptions {
  /** The most bars, the largest first; 20 by default. */
  readonly top?: number;
}

export interface CoefficientOptions extends BarOptions {
  /** Gives the name to show for a feature's own. */
  readonly rename?: (feature: string) => string;
}

export interface ImportanceOptions extends BarOptions {
  /** With `column`, the features that were made from one column of the table share a bar. */
  readonly by?: 'feature' | 'column';
}

function topOf(options: BarOptions): number {
  checkOptions(options, 'top');
  return checkNumber(options.top ?? 20, 'top', { integer: true, min: 1, max: 1000 });
}

/** The positions of the largest values that are not 0. */
function largest(values: ArrayLike<number>, count: number): number[] {
  const positions: number[] = [];
  for (let at = 0; at < values.length; at++) if (values[at] !== 0) positions.push(at);
  return positions.sort((a, b) => Math.abs(values[b]) - Math.abs(values[a])).slice(0, count);
}

const partOf = (title: string, shown: number, all: number): string =>
  shown < all ? `${title}: the largest ${shown} of ${formatCount(all)}` : title;

function coefficientName(model: AnyPredictionModel<LinearState>, at: number, rename = (own: string) => own): string {
  const { intercepts, classNames } = model.state;
  const name = String(rename(model.nameOf(at % model.numFeatures)));
  if (intercepts.length === 1) return labelText(name);
  const own = labelText(classNamer(classNames)(Math.floor(at / model.numFeatures)), 12);
  return `${labelText(name, 22)} (${Number.isNaN(Number(own)) ? own : `class ${own}`})`;
}

/** The objective at the start and after each iteration. It also takes such a list itself. */
export function plotObjective(subject: Summarized | readonly number[], options: PlotOptions = {}): Figure {
  checkOptions(options);
  const history: readonly number[] | undefined = Array.isArray(subject)
    ? subject
    : (summaryIn(subject as Summarized) as Partial<TrainingHistory>).objectiveHistory;
  if (!history?.some(Boolean))
    throw new UnavailableError('there is no history to plot: only the training summary of a fit that iterates has one');
  const points = thinned(history.length).map((i) => [i, history[i]]);
  return draw('Objective', options, {
    x: { label: 'Iteration', grid: true, ticks: Math.min(5, Math.max(1, history.length - 1)), tickFormat: 'd' },
    y: { grid: true, nice: true },
    marks: [Plot.line(points, { stroke: BLUE, strokeWidth: 2 }), Plot.dot(points.slice(-1), { fill: BLUE })],
  });
}

/** For the axis of a binary classifier: the class that a positive coefficient favours. */
export function towardsClass(model: AnyPredictionModel): string {
  const { intercepts, classNames } = model.state as LinearState;
  const isBinary = intercepts.length === 1 && model.hasParam('rawPredictionCol');
  return classNames && isBinary ? `, towards class ${labelText(classNamer(classNames)(1))}` : '';
}

/** As with a model, the intercepts are left out: they would dwarf the rest. */
export function plotTable(table: DataFrame, options: BarOptions, towards = '', rename = (own: string) => own): Figure {
  const rows = table
    .select('name', 'estimate', 'lower', 'upper')
    .collect()
    .map((row) => ({ ...(row as Interval & { estimate: number }), parts: CLASS_SUFFIX.exec(row.name)! }))
    .filter(({ parts }) => parts[1] !== '(Intercept)');
  // A stable sort, and one that keeps a coefficient of 0, whose interval still says something.
  const shown = rows.toSorted((a, b) => Math.abs(b.estimate) - Math.abs(a.estimate)).slice(0, topOf(options));
  const items = shown.map(({ parts: [, feature, suffix = ''], estimate, lower, upper }) => {
    const name = labelText(String(rename(feature)), suffix ? 22 : undefined) + suffix;
    return [name, estimate, { lower, upper }] as const;
  });
  const title = partOf('Coefficients', items.length, rows.length);
  return bars(title, options, `Coefficient and its confidence interval${towards}`, items, WITH_CLASS);
}

/** On the features' own scales. Given the frame from `summary.coefficientTable()`, it also draws the intervals. */
export function plotCoefficients(
  subject: Transformer | DataFrame,
  { rename, ...options }: CoefficientOptions = {},
): Figure {
  if (rename !== undefined && typeof rename !== 'function') throw invalid('rename', 'a function', rename);
  if (subject instanceof DataFrame) return plotTable(subject, options, '', rename);
  const model = modelWith<LinearState>(subject, 'coefficients', 'a linear model');
  const { coefficients } = model.state;
  const items = largest(coefficients, topOf(options)).map(
    (at) => [coefficientName(model, at, rename), coefficients[at]] as const,
  );
  const title = partOf('Coefficients', items.length, coefficients.length);
  return bars(title, options, `Coefficient${towardsClass(model)}`, items, WITH_CLASS);
}

/** The coefficients of the models from `fitPath`, against their `regParam`. */
export function plotPath(path: readonly Transformer[], options: PlotOptions = {}): Figure {
  checkOptions(options);
  const all = checkList(path, 'the path', (model) =>
    modelWith<LinearState>(model as Transformer, 'coefficients', 'linear models'),
  );
  const strength = (model: AnyPredictionModel<LinearState>): number => model.anyParams.regParam as number;
  if (all.length === 0 || all.some(({ state }) => state.coefficients.length !== all[0].state.coefficients.length))
    throw invalid('the path', 'models of one shape, as fitPath gives them', path);
  all.sort((a, b) => strength(b) - strength(a));
  const models = thinned(all.length, 100).map((i) => all[i]);
  const weakest = models.at(-1)!;
  const drawn = largest(weakest.state.coefficients, MAX_PATHS);
  const ends = drawn.map((at) => weakest.state.coefficients[at]);
  const gap = (Math.max(0, ...ends) - Math.min(0, ...ends)) / 20;
  // Only lines that end apart get a name.
  const named: number[] = [];
  for (const i of drawn.keys())
    if (named.length < COLOURS.length && named.every((other) => Math.abs(ends[other] - ends[i]) > gap)) named.push(i);
  const names = named.map((i) => coefficientName(weakest, drawn[i]));
  const line = (at: number, i: number): Plot.Markish =>
    Plot.line(
      models.map((model) => [strength(model), model.state.coefficients[at]]),
      { stroke: COLOURS[named.indexOf(i)] ?? GREY },
    );
  return draw('Regularisation path', options, {
    width: 440 + roomFor(names),
    marginRight: roomFor(names),
    x: {
      label: 'regParam',
      type: strength(weakest) > 0 ? 'log' : 'linear',
      reverse: true,
      grid: true,
      ticks: 5,
      tickFormat: '~g',
    },
    y: { label: 'Coefficient', grid: true, nice: true },
    marks: [
      drawn.map(line).toReversed(),
      named.map((i, k) =>
        Plot.text([[strength(weakest), ends[i]]], {
          text: () => names[k],
          fill: COLOURS[k],
          textAnchor: 'start',
          dx: 5,
        }),
      ),
    ],
  });
}

export function plotImportances(subject: Transformer, { by = 'feature', ...options }: ImportanceOptions = {}): Figure {
  const model = modelWith<TreesState>(subject, 'roots', 'a tree model');
  const trees = model as unknown as { featureImportances: Vector; columnImportances: Record<string, number> };
  const columns = checkChoice(by, 'by', ['feature', 'column']) === 'column' && Object.entries(trees.columnImportances);
  const values = columns ? columns.map(([, share]) => share) : trees.featureImportances.toDense().values;
  const items = largest(values, topOf(options)).map((i) =>
    columns ? columns[i] : ([model.nameOf(i), values[i]] as const),
  );
  const title = `${columns ? 'Column' : 'Feature'} importances`;
  return bars(partOf(title, items.length, values.length), options, 'Share of the gain', items);
}

/** What `explain` gave for one row. */
export function plotContributions(explanation: Explanation, options: BarOptions = {}): Figure {
  if (typeof explanation?.contributions !== 'object')
    throw invalid('what is plotted', "the result of a model's explain", explanation);
  const { contributions, base, value, output, label } = explanation;
  const all = Object.entries(contributions)
    .filter(([, share]) => share !== 0)
    .sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  const [items, rest] = [all.slice(0, topOf(options)), all.slice(topOf(options))];
  if (rest.length > 0)
    items.push([`${formatCount(rest.length)} others`, rest.reduce((total, [, share]) => total + share, 0)]);
  const title = `From the mean ${formatShort(base, 3)} to this row's ${formatShort(value, 3)}`;
  return bars(title, options, `Contribution to the ${output}${label === undefined ? '' : ` of class ${label}`}`, items);
}
