import { DataError } from '../core/errors.js';
import { checkKeys, checkString } from '../core/param.js';
import { Run } from '../core/run.js';
import { formatCount, formatShort } from '../core/text.js';
import { vectors } from '../columns/access.js';
import type { DataFrame, FrameInput } from '../data/frame.js';
import { labelledRows } from '../pipeline/labelled-rows.js';
import { appliedStages, splitAtPredictor } from '../pipeline/pipeline.js';
import type { AnyPredictionModel } from '../estimators/prediction-model.js';
import type { Transformer } from '../framework/stage.js';
import type { AnySummarizedModel } from '../estimators/summarized-model.js';
import { rowVector } from '../linalg/rows.js';
import { ClassificationSummary } from '../summary/classification-summary.js';
import type { Summary } from '../summary/summary.js';
import { SurvivalSummary } from '../summary/survival-summary.js';
import { coefficientSection } from './coefficient-section.js';
import { plotCalibration, plotConfusion, plotPr, plotRoc, plotThresholds } from './classification.js';
import { type Figure, sampled } from './figure.js';
import { escapeHtml, paragraph, preformatted } from './html.js';
import { plotIsotonic, plotResiduals, plotSurvival } from './regression.js';
import { modelIn } from './subjects.js';
import { plotTree } from './tree.js';
import { plotCoefficients, plotImportances, plotObjective, plotTable, towardsClass } from './weights.js';

const STYLE = `body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 64rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem } h2 { font-size: 1.1rem; margin-top: 2rem } pre { background: #f5f7f9; padding: 1rem; overflow-x: auto; font-size: 13px }
.plots { display: flex; flex-wrap: wrap; gap: 1rem; align-items: flex-start }`;

function dataPlots(summary: Summary, numClasses: number): Figure[] {
  // A censored time has no residual.
  if (summary instanceof SurvivalSummary) return [];
  if (!(summary instanceof ClassificationSummary)) return [plotResiduals(summary)];
  const curves =
    numClasses > 2 ? [] : [plotRoc, plotPr, plotThresholds, ...(summary.hasProbabilities ? [plotCalibration] : [])];
  return [...curves, plotConfusion].map((plot) => plot(summary));
}

/** The curves of the rows with a short, a middling and a long predicted time. */
function survivalPlot(model: AnyPredictionModel, frame: DataFrame): Figure {
  const { rows } = vectors(frame, model.get('featuresCol'));
  const sample = sampled(rows.numRows)
    .map((row) => rowVector(rows, row))
    .sort((a, b) => model.predict(a) - model.predict(b));
  const at = (share: number): object => sample[Math.floor(share * sample.length)];
  return plotSurvival(model, { '10th percentile': at(0.1), 'median row': at(0.5), '90th percentile': at(0.9) });
}

function modelPlots(model: AnySummarizedModel, frame: DataFrame, table?: DataFrame): Figure[] {
  return [
    model.hasSummary && model.summary.objectiveHistory.some(Boolean) && plotObjective(model),
    'coefficients' in model.state && (table ? plotTable(table, {}, towardsClass(model)) : plotCoefficients(model)),
    'boundaries' in model.state && plotIsotonic(model, { data: frame }),
    model.hasParam('censorCol') && survivalPlot(model, frame),
    ...('roots' in model.state ? [plotImportances(model), plotTree(model, { maxDepth: 3 })] : []),
  ].filter((figure) => figure !== false);
}

const plots = (figures: Figure[]): string =>
  `<div class="plots">${figures.map((figure) => figure.outerHTML).join('\n')}</div>`;

async function dataSection(model: AnySummarizedModel, frame: DataFrame): Promise<string> {
  try {
    const summary = await model.evaluate(frame);
    return plots(dataPlots(summary, model.predictor.outputs.rawPredictionCol?.width ?? 0)) + preformatted(summary);
  } catch (error) {
    // A survival model's curves need no times, so its frame may lack some or all of them.
    if (!(error instanceof DataError && model.hasParam('censorCol') && frame.count() > 0)) throw error;
    return paragraph(`There are no figures for these rows. ${error.message}`);
  }
}

export interface ReportOptions {
  readonly title?: string;
  /** What to call the frame's rows, such as `held-out rows`. */
  readonly rows?: string;
}

/** One HTML page that needs no other file and has no script: the model's figures on the frame, and each plot that fits it. */
export async function report(subject: Transformer, data: FrameInput, options: ReportOptions = {}): Promise<string> {
  checkKeys(options, ['title', 'rows']);
  const model = modelIn(subject);
  const title = escapeHtml(checkString(options.title ?? model.typeName, 'title'));
  const { before } = splitAtPredictor(subject);
  const frame = labelledRows(await before.transform(data), before.stages, new Run('report'));
  const figures = await dataSection(model, frame);
  const { table, html: coefficients } = await coefficientSection(model);
  const rows = escapeHtml(`${formatCount(frame.count())} ${checkString(options.rows ?? 'rows', 'rows')}`);
  const { backend, device, seconds, stopReason, warnings } = (subject as AnyPredictionModel).fitInfo;
  const fitted = `Fitted in ${formatShort(seconds, 2)} s on ${backend} (${device})${stopReason === 'exact' ? '' : `; stopReason: ${stopReason}`}.`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${STYLE}</style>
<h1>${title}</h1>
${(stopReason === 'loaded' ? [] : [fitted, ...warnings]).map(paragraph).join('\n')}
<h2>On ${rows}</h2>${figures}
<h2>The model</h2>
${plots(modelPlots(model, frame, table))}
${coefficients}
${preformatted(appliedStages(subject).join('\n'))}
<details><summary>Parameters</summary>${preformatted(model.explainParams())}</details>
</html>
`;
}
