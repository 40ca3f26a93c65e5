// A fit's progress, and then its score, charts and download.
import { plotCoefficients, plotConfusion, plotImportances, plotObjective, plotResiduals, plotRoc } from 'orthant/plot';
import { part } from './dom.js';
import { say } from './notices.js';
import { counted, featureText, rounded } from './wording.js';

const REDRAW_MILLISECONDS = 100;
const FEW_ROWS = 30;
const SIZE = { width: 330, height: 290 };
const BARS = { width: 380, height: 330, top: 10 };
/** A confusion matrix of more classes needs a line to itself. */
const FEW_CLASSES = 6;

export function clearResults() {
  for (const id of ['loss', 'plots', 'score', 'score-details']) part(id).replaceChildren();
  URL.revokeObjectURL(part('download').href);
  part('download').removeAttribute('href');
  part('result').hidden = true;
}

function drawLoss(losses) {
  const isCurve = losses.length > 1 && losses.some(Boolean);
  part('loss').replaceChildren(isCurve ? plotObjective(losses, { ...SIZE, title: 'Training loss' }) : '');
}

/** The `onProgress` of a fit. */
export function progressListener(signal) {
  const losses = [];
  let drawnAt = 0;
  return ({ iteration, maxIter, loss }) => {
    if (signal.aborted || iteration === 0) return;
    if (Number.isFinite(loss)) losses.push(loss);
    if (performance.now() - drawnAt < REDRAW_MILLISECONDS) return;
    say(`Training: step ${iteration.toLocaleString('en')} of at most ${maxIter.toLocaleString('en')}…`);
    drawLoss(losses);
    drawnAt = performance.now();
  };
}

const hasCurve = (summary, { label }) => label.classes?.length === 2 && summary.labels.length === 2;

/** The main figure, and another. */
function scores(summary, report) {
  if (report.task === 'classification') {
    const area = hasCurve(summary, report) && `The area under the ROC curve is ${summary.areaUnderROC.toFixed(3)}.`;
    return [`Accuracy ${summary.accuracy.toFixed(3)}`, area];
  }
  const error = rounded(summary.meanAbsoluteError);
  if (!Number.isFinite(summary.r2)) return [`Mean error ${error}`];
  return [`r² ${summary.r2.toFixed(3)}`, `The mean error is ${error}.`];
}

function figures({ model, predictor, summary, report }) {
  const coefficients = { ...BARS, title: 'Largest coefficients, with numbers scaled', rename: featureText };
  return [
    report.task === 'classification' ? plotConfusion(summary) : plotResiduals(summary, SIZE),
    'coefficients' in predictor && plotCoefficients(model, coefficients),
    'featureImportances' in predictor && plotImportances(model, { ...BARS, by: 'column' }),
    hasCurve(summary, report) && plotRoc(summary, SIZE),
  ].filter(Boolean);
}

export function showResults(result) {
  const { model, predictor, summary, report } = result;
  const { backend, device, seconds } = model.fitInfo;
  const [score, other] = scores(summary, report);
  const details = [
    `on ${counted(summary.numInstances, 'held-out row')}.`,
    other,
    summary.numInstances < FEW_ROWS && 'So few rows give only a rough score.',
  ];
  part('plots').replaceChildren(...figures(result));
  part('plots').classList.toggle('many-classes', report.label.classes?.length > FEW_CLASSES);
  // The progress also had the trial fit that finds the number of rounds.
  drawLoss(predictor.hasSummary ? predictor.summary.objectiveHistory : []);
  part('score').textContent = score;
  part('score-details').textContent = details.filter(Boolean).join(' ');
  part('download').href = URL.createObjectURL(new Blob([model.toBytes()]));
  part('result').hidden = false;
  say(`Trained in ${seconds.toFixed(2)} s on ${backend === 'cpu' ? 'the CPU' : `${backend} (${device})`}.`);
}
