// The report's coefficient table, or the reason why the model has none.
import { classNamer } from '../columns/cell-text.js';
import { UnavailableError } from '../core/errors.js';
import { alignColumns, formatShort } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { AnySummarizedModel } from '../estimators/summarized-model.js';
import type { LinearState } from '../predictors/predictor.js';
import { paragraph, preformatted } from './html.js';

/** A longer table would not be read, and can take longer than the fit. */
const MAX_COEFFICIENTS = 200;
/** Each pair of classes takes a pass over the training rows. */
const MAX_CLASSES = 10;

function tableText(table: DataFrame): string {
  const cells = (row: object): string[] =>
    Object.values(row).map((cell) => (typeof cell === 'number' ? formatShort(cell, 4) : cell));
  return alignColumns([table.columns, ...table.collect().map(cells)]);
}

export async function coefficientSection(model: AnySummarizedModel): Promise<{ table?: DataFrame; html: string }> {
  if (!model.hasSummary || !('coefficients' in model.state)) return { html: '' };
  const { coefficients, intercepts, classNames } = model.state as LinearState;
  if (coefficients.length > MAX_COEFFICIENTS || intercepts.length > MAX_CLASSES) return { html: '' };
  const notes = ['The coefficients with their 95% confidence intervals, from the training rows.'];
  if (intercepts.length > 1) notes.push(`Each is a difference from class ${classNamer(classNames)(0)}.`);
  try {
    const table = await model.summary.coefficientTable({ onWarning: (note) => notes.push(note) });
    return { table, html: notes.map(paragraph).join('') + preformatted(tableText(table)) };
  } catch (error) {
    if (error instanceof UnavailableError) return { html: paragraph(error.message) };
    throw error;
  }
}
