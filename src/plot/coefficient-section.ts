// The report's coefficient table, or the reason why the model has none.
import { UnavailableError } from '../core/errors.js';
import { alignColumns, formatShort } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { AnyPredictionModel } from '../estimators/prediction-model.js';
import { SummarizedModel } from '../estimators/summarized-model.js';
import type { LinearState } from '../predictors/predictor.js';
import { escapeHtml, preformatted } from './html.js';

/** A longer table would not be read, and can take longer than the fit. */
const MAX_COEFFICIENTS = 200;

const paragraph = (text: string): string => `<p>${escapeHtml(text)}</p>`;

function tableText(table: DataFrame): string {
  const cells = (row: object): string[] =>
    Object.values(row).map((cell) => (typeof cell === 'number' ? formatShort(cell, 4) : cell));
  return alignColumns([table.columns, ...table.collect().map(cells)]);
}

export async function coefficientSection(model: AnyPredictionModel): Promise<{ table?: DataFrame; html: string }> {
  const { coefficients } = model.state as Partial<LinearState>;
  const hasTraining = model instanceof SummarizedModel && model.hasSummary;
  if (!hasTraining || !coefficients || coefficients.length > MAX_COEFFICIENTS) return { html: '' };
  const notes = ['The coefficients with their 95% confidence intervals, from the training rows.'];
  try {
    const table: DataFrame = await model.summary.coefficientTable({ onWarning: (note: string) => notes.push(note) });
    return { table, html: notes.map(paragraph).join('') + preformatted(tableText(table)) };
  } catch (error) {
    if (error instanceof UnavailableError) return { html: paragraph(error.message) };
    throw error;
  }
}
