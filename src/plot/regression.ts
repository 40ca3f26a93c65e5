import * as Plot from '@observablehq/plot';
import { ParameterError } from '../core/errors.js';
import { checkList, invalid } from '../core/param.js';
import { finishNow } from '../core/run.js';
import { finiteNumbers } from '../columns/access.js';
import { DataFrame, type FrameInput } from '../data/frame.js';
import { splitAtPredictor } from '../pipeline/pipeline.js';
import type { AFTSurvivalRegressionModel } from '../estimators/regression/aft-survival-regression.js';
import type { IsotonicRegressionModel } from '../estimators/regression/isotonic-regression.js';
import type { Transformer } from '../framework/stage.js';
import type { VectorLike } from '../linalg/vector.js';
import type { IsotonicState } from '../predictors/isotonic.js';
import { ClassificationSummary } from '../summary/classification-summary.js';
import { SurvivalSummary } from '../summary/survival-summary.js';
import {
  BLUE,
  checkOptions,
  COLOURS,
  draw,
  type Figure,
  GREY,
  key,
  labelText,
  ORANGE,
  type PlotOptions,
  sampled,
  thinned,
} from './figure.js';
import { modelIn, modelWith, type Summarized, summaryIn } from './subjects.js';

const SURVIVAL_POINTS = 120;

const scatter = (points: number[][], fill: string): Plot.Markish => Plot.dot(points, { r: 2, fill, fillOpacity: 0.45 });

/** The label less the prediction, against the prediction. Thinning keeps the largest errors on each side. */
export function plotResiduals(subject: Summarized, options: PlotOptions = {}): Figure {
  checkOptions(options);
  const summary = summaryIn(subject);
  if (summary instanceof ClassificationSummary)
    throw new ParameterError('this plot is for a regression, not for a classifier');
  if (summary instanceof SurvivalSummary)
    throw new ParameterError('a censored time has no residual. For a survival model, use plotSurvival.');
  const { labels, predicted } = summary.observed;
  const errors = labels.map((label, row) => label - predicted[row]);
  const extremes = [1, -1].map((sign) =>
    errors.reduce((worst, error, row) => (sign * error > sign * errors[worst] ? row : worst), 0),
  );
  const points = Array.from(new Set([...sampled(errors.length), ...extremes]), (row) => [predicted[row], errors[row]]);
  return draw('Residuals', options, {
    x: { label: 'Prediction', grid: true, nice: true },
    y: { label: 'Label − prediction', grid: true, nice: true },
    marks: [Plot.ruleY([0]), scatter(points, BLUE)],
  });
}

export interface IsotonicPlotOptions extends PlotOptions {
  /** Rows to show beside the fit, as the model or pipeline takes them. By default they are its training rows, if it has them. */
  readonly data?: FrameInput;
}

export function plotIsotonic(subject: Transformer, options: IsotonicPlotOptions = {}): Figure {
  checkOptions(options, 'data');
  const model = modelWith<IsotonicState>(
    subject,
    'boundaries',
    'isotonic regression',
  ) as unknown as IsotonicRegressionModel;
  const { boundaries, predictions } = model.state;
  const given = options.data && finishNow(splitAtPredictor(subject).before.steps(DataFrame.from(options.data)));
  const frame = given ?? (model.hasSummary && model.summary.hasRows ? model.summary.predictions : undefined);
  const [x, y] = frame
    ? [model.preparedOperation.readFeatures(frame).rows.values, finiteNumbers(frame, model.getLabelCol())]
    : [[], []];
  return draw('Isotonic fit', options, {
    x: { label: labelText(model.nameOf(0)), grid: true, nice: true },
    y: { label: labelText(model.getLabelCol()), grid: true, nice: true },
    marks: [
      scatter(
        sampled(x.length).map((row) => [x[row], y[row]]),
        GREY,
      ),
      Plot.line(
        thinned(boundaries.length).map((i) => [boundaries[i], predictions[i]]),
        { stroke: ORANGE, strokeWidth: 2 },
      ),
    ],
  });
}

/** The cases to draw, by name: feature vectors, or for a pipeline row objects. */
export type Cases = Readonly<Record<string, VectorLike | object>> | readonly (VectorLike | object)[];

/** For each case, the chance that the event has not yet come. */
export function plotSurvival(subject: Transformer, cases: Cases, options: PlotOptions = {}): Figure {
  checkOptions(options);
  const model = modelIn(subject) as unknown as AFTSurvivalRegressionModel;
  if (model.typeName !== 'AFTSurvivalRegressionModel')
    throw new ParameterError(`this plot is for a survival model, not for a ${model.typeName}`);
  const named = Array.isArray(cases)
    ? checkList(cases, 'cases', (own, name) => [name, own] as const)
    : Object.entries(cases ?? {});
  if (named.length === 0 || named.length > COLOURS.length)
    throw invalid('the cases', `from 1 to ${COLOURS.length}`, cases);
  const { before } = splitAtPredictor(subject);
  const featuresOf = (own: unknown): VectorLike =>
    subject === model ? (own as VectorLike) : before.predictRow(own as object)[model.getFeaturesCol()];
  const times = named.map(([, own]) => model.predict(featuresOf(own)));
  // Where the longest-lived case has a chance of 5% left.
  const end = Math.max(...times) * (-Math.log(0.05)) ** model.scale;
  const grid = Array.from({ length: SURVIVAL_POINTS + 1 }, (_, i) => end * (i / SURVIVAL_POINTS) ** 2);
  return draw('Survival curves', options, {
    x: { label: 'Time', grid: true },
    y: { label: 'Chance of no event yet', domain: [0, 1], grid: true },
    marks: [
      times.map((time, i) =>
        Plot.line(
          grid.map((t) => [t, Math.exp(-((t / time) ** (1 / model.scale)))]),
          { stroke: COLOURS[i], strokeWidth: 2 },
        ),
      ),
      key(named.map(([name]) => labelText(name, Math.floor(64 / named.length)))),
    ],
  });
}
