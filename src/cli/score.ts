import type { Run } from '../core/run.js';
import { alignColumns, formatShort } from '../core/text.js';
import type { Transformer } from '../framework/stage.js';
import { evaluateThrough } from '../pipeline/pipeline.js';
import type { Rows } from './data-file.js';

export type Scores = Record<string, number>;

/** The few figures that say how good a model or a pipeline is on these rows. */
export async function score(model: Transformer, rows: Rows, run: Run): Promise<Scores> {
  return (await evaluateThrough(model, rows, run.options)).figures;
}

export function scoreLines(scores: Scores): string {
  return alignColumns(Object.entries(scores).map(([name, value]) => [`  ${name}`, formatShort(value)]));
}
