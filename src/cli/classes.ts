// A classifier's labels, as the file has them.
import { isNumeric, numbersOrNaN } from '../columns/access.js';
import { DataError } from '../core/errors.js';
import { Run } from '../core/run.js';
import { formatCount, quote } from '../core/text.js';
import { isIndex } from '../definitions/features/encoding.js';
import { MAX_CLASSES } from '../estimators/instances.js';
import { findLabels } from '../features/categories.js';
import { eachBlock } from '../framework/accumulator.js';
import type { Table } from './table.js';

const tooMany = (label: string, values: string): DataError =>
  new DataError(`${quote(label)} has ${values}, too many for classes. Use a regressor.`);

/** In their sorted order, or `undefined` if they are 0, 1, 2, … already. */
export async function classesOf({ rows, count, sample, options }: Table, label: string): Promise<string[] | undefined> {
  const [texts, numbers, areNumbers] = [new Set<string>(), new Set<number>(), isNumeric(sample.require(label))];
  await eachBlock(rows.select(label), new Run('Classes', options), async (block) => {
    // Before a further batch, so that a scan of prices is not gathered to its end.
    if (texts.size > MAX_CLASSES) throw tooMany(label, `over ${formatCount(MAX_CLASSES)} different values`);
    const column = block.require(label);
    for (const text of findLabels(column, 'alphabetAsc')) texts.add(text);
    if (areNumbers) for (const value of numbersOrNaN(label, column)) if (!Number.isNaN(value)) numbers.add(value);
  });
  if (areNumbers && [...numbers].every((value) => isIndex(value, Math.max(2, numbers.size)))) return undefined;
  const labels = [...texts].sort();
  if (areNumbers) labels.sort((a, b) => Number(a) - Number(b));
  if (labels.length > 20 && 2 * labels.length > count)
    throw tooMany(label, `${labels.length} different values in ${count} rows`);
  return labels;
}
