import * as Plot from '@observablehq/plot';
import { UnavailableError } from '../core/errors.js';
import { formatShort } from '../core/text.js';
import { vectors } from '../columns/access.js';
import type { DataFrame } from '../data/frame.js';
import { sum } from '../linalg/arrays.js';
import { valueAt } from '../linalg/rows.js';
import {
  BLUE,
  checkOptions,
  COLOURS,
  draw,
  type Figure,
  GREY,
  key,
  labelText,
  type PlotOptions,
  roomFor,
  thinned,
} from './figure.js';
import { classificationIn, classNamerOf, type Summarized } from './subjects.js';

const CURVE_POINTS = 400;
const CALIBRATION_BINS = 10;
const MAX_CLASSES = 20;

const share = (label: string): Plot.ScaleOptions => ({ label, domain: [0, 1], grid: true });
const diagonal = (): Plot.Markish =>
  Plot.line(
    [
      [0, 0],
      [1, 1],
    ],
    { stroke: GREY, strokeDasharray: '4 3' },
  );

function curve(frame: DataFrame, stroke = BLUE): Plot.Markish {
  const [x, y] = frame.columns.map((name) => frame.column<number>(name).toArray());
  return Plot.line(
    thinned(x.length, CURVE_POINTS).map((i) => [x[i], y[i]]),
    { stroke, strokeWidth: 2 },
  );
}

const areaText = (area: number, isDefined: boolean): string =>
  isDefined ? `area ${area.toFixed(3)}` : 'of one class only';

export function plotRoc(subject: Summarized, options: PlotOptions = {}): Figure {
  checkOptions(options);
  const { roc, areaUnderROC, hasAreas } = classificationIn(subject);
  return draw(`ROC curve, ${areaText(areaUnderROC, hasAreas)}`, options, {
    x: share('False positive rate'),
    y: share('True positive rate'),
    marks: [diagonal(), curve(roc)],
  });
}

export function plotPr(subject: Summarized, options: PlotOptions = {}): Figure {
  checkOptions(options);
  const { pr, areaUnderPR, hasAreas } = classificationIn(subject);
  return draw(`Precision and recall, ${areaText(areaUnderPR, hasAreas)}`, options, {
    x: share('Recall'),
    y: share('Precision'),
    marks: [curve(pr)],
  });
}

/** Precision, recall and the F-measure by threshold, with a line at the best one. */
export function plotThresholds(subject: Summarized, options: PlotOptions = {}): Figure {
  checkOptions(options);
  const summary = classificationIn(subject);
  const curves = [summary.fMeasureByThreshold, summary.precisionByThreshold, summary.recallByThreshold];
  const best = summary.bestThreshold();
  return draw(`Best threshold ${formatShort(best, 3)}`, options, {
    x: { label: 'Threshold', grid: true, nice: true },
    y: share(''),
    marks: [
      Plot.ruleX([best], { stroke: GREY, strokeDasharray: '4 3' }),
      curves.map((frame, i) => curve(frame, COLOURS[i])),
      key(['F-measure', 'Precision', 'Recall']),
    ],
  });
}

/** The weight of the rows with each label and prediction. Beyond 20 classes, the rarest are pooled. */
export function plotConfusion(subject: Summarized, options: PlotOptions = {}): Figure {
  checkOptions(options);
  const summary = classificationIn(subject);
  const { labels, predicted, weights } = summary.observed;
  const sizes = new Map<number, number>();
  for (const classes of [labels, predicted]) for (const label of classes) sizes.set(label, (sizes.get(label) ?? 0) + 1);
  const shown = [...sizes.keys()]
    .sort((a, b) => sizes.get(b)! - sizes.get(a)!)
    .slice(0, MAX_CLASSES)
    .sort((a, b) => a - b);
  const nameOf = classNamerOf(summary);
  const names = shown.map((label) => labelText(nameOf(label), 18)).concat(sizes.size > shown.length ? 'others' : []);
  const places = new Map(shown.map((label, place) => [label, place]));
  const table = names.map(() => new Float64Array(names.length));
  labels.forEach(
    (label, row) =>
      (table[places.get(label) ?? shown.length][places.get(predicted[row]) ?? shown.length] += weights?.[row] ?? 1),
  );

  const cells = table.flatMap((counts, y) =>
    Array.from(counts, (count, x) => ({ x, y, count, part: count && count / sum(counts) })),
  );
  const axis = (label: string): Plot.ScaleOptions => ({
    type: 'band',
    label,
    tickSize: 0,
    tickFormat: (place: number) => names[place],
  });
  const side = Math.max(250, 36 * names.length);
  const isCrowded = roomFor(names) - 12 > side / names.length;
  const [marginLeft, marginBottom] = [roomFor(names) + 20, isCrowded ? 0.7 * roomFor(names) + 30 : 42];
  return draw(`Confusion matrix, accuracy ${summary.accuracy.toFixed(3)}`, options, {
    width: marginLeft + side + 24,
    height: marginBottom + side + 48,
    marginLeft,
    marginBottom,
    x: { ...axis('Prediction'), tickRotate: isCrowded ? -40 : 0 },
    y: axis('Label'),
    color: { type: 'linear', domain: [0, 1], range: ['#f1f5f9', BLUE] },
    marks: [
      Plot.cell(cells, { x: 'x', y: 'y', fill: 'part' }),
      Plot.text(cells, {
        x: 'x',
        y: 'y',
        text: ({ count }) => formatShort(count, 3),
        fill: { value: ({ part }) => (part > 0.6 ? 'white' : '#222'), scale: null },
      }),
    ],
  });
}

/** How often class 1 came, against the probability that it was given. */
export function plotCalibration(subject: Summarized, options: PlotOptions = {}): Figure {
  checkOptions(options);
  const summary = classificationIn(subject).asBinary;
  if (!summary.hasProbabilities)
    throw new UnavailableError('calibration needs probabilities, and this model gives none');
  const { labels, weights } = summary.observed;
  const { rows } = vectors(summary.predictions, summary.scoreCol);
  const bins = Array.from({ length: CALIBRATION_BINS }, () => ({ weight: 0, expected: 0, seen: 0 }));
  labels.forEach((label, row) => {
    const [probability, weight] = [valueAt(rows, row, 1), weights?.[row] ?? 1];
    const bin = bins[Math.min(CALIBRATION_BINS - 1, Math.floor(probability * CALIBRATION_BINS))];
    bin.weight += weight;
    bin.expected += weight * probability;
    bin.seen += weight * label;
  });
  const points = bins
    .filter(({ weight }) => weight > 0)
    .map(({ weight, expected, seen }) => [expected / weight, seen / weight, weight]);
  return draw('Calibration', options, {
    x: share('Predicted probability'),
    y: share(`Share of class ${labelText(classNamerOf(summary)(1))}`),
    r: { range: [1.5, 9] },
    marks: [
      diagonal(),
      Plot.line(points, { stroke: BLUE }),
      Plot.dot(points, { fill: BLUE, r: ([, , weight]) => weight }),
    ],
  });
}
