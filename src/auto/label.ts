// Whether a label has classes or quantities, and what the pipeline does with it.
import { numbersOrNaN } from '../columns/access.js';
import { cellText } from '../columns/cell-text.js';
import type { ColumnData } from '../columns/column.js';
import { parseNumber } from '../columns/parse-number.js';
import { DataError } from '../core/errors.js';
import type { Steps } from '../core/run.js';
import { formatCount, quote } from '../core/text.js';
import { type LabelType, labelValue } from '../definitions/features/index-to-string.js';
import { MAX_CLASSES } from '../estimators/instances.js';
import { countTexts } from '../features/categories.js';
import { isNoClass, sortedClasses } from '../features/classes.js';
import { levelsOf, type Numbers } from './profile.js';
import { counted, type LabelReport, type Task } from './report.js';
import { FEW_VALUES, profileOf, readsAsNumbers } from './roles.js';

export interface Label extends LabelReport {
  readonly task: Task;
  readonly type: LabelType;
  /** For each sampled row, its quantity or a number for its class; NaN without one. */
  readonly values: Float64Array;
  readonly numbers?: Numbers;
  readonly warning?: string;
}

/** What the user asked for, and how. */
export interface WantedTask {
  readonly task: Task;
  readonly reason: string;
}

/** With more classes than this, most of them must have several rows. */
const MANY_CLASSES = 20;

function lookalikes(name: string, classes: readonly string[]): string | undefined {
  const seen = new Map<string | number, string>();
  for (const text of classes) {
    const key = (text.length < 16 ? parseNumber(text.trim()) : undefined) ?? text.trim().normalize().toLowerCase();
    if (seen.has(key))
      return `The label ${quote(name)} has both ${quote(seen.get(key))} and ${quote(text)}, which count as different classes.`;
    seen.set(key, text);
  }
  return undefined;
}

export function* labelOf(name: string, column: ColumnData, wanted: WantedTask | undefined): Steps<Label> {
  const fault = (problem: string): DataError =>
    new DataError(`the label ${quote(name)} ${problem}`, { column: name, option: 'label' });
  const { levels, numbers } = yield* profileOf(name, column);
  if (!levels || column.type === 'date')
    throw fault(`has the type ${column.type}, but a label must have numbers, text or booleans`);
  const { classes, numLabelled } = yield* sortedClasses(yield* countTexts(column));
  if (classes.length === 0) throw fault('is empty');
  if (classes.length === 1) throw fault(`has only the value ${quote(classes[0])}, so there is nothing to learn`);

  const own = numbers && (yield* levelsOf(numbers.values));
  const isQuantity = own !== undefined && own.numDistinct > 1 && readsAsNumbers(numbers!, own);
  const isClasses =
    classes.length <= MAX_CLASSES && (classes.length <= MANY_CLASSES || 2 * classes.length <= numLabelled);
  const different = `${formatCount(classes.length)} different values in ${counted(numLabelled, 'row')}`;
  const noQuantity = `is not numbers${numbers?.firstInvalid ? `, since it has ${quote(numbers.firstInvalid)}` : ''}`;
  if (!isQuantity && !isClasses) throw fault(`${noQuantity}, and has ${different}, which are too many for classes`);
  if (wanted?.task === 'regression' && !isQuantity) throw fault(`${noQuantity}, and so needs a classifier`);
  if (wanted?.task === 'classification' && !isClasses)
    throw fault(`has ${different}, which are too many for classes. Use regression.`);

  function guess(): WantedTask {
    if (!isQuantity || column.type === 'boolean')
      return { task: 'classification', reason: `it has ${column.type === 'boolean' ? 'booleans' : 'text'}` };
    const { numDistinct, numPresent } = own!;
    const isFew = numDistinct <= FEW_VALUES && 2 * numDistinct <= numPresent;
    // As in "3G" and "4G", or in "0", "1" and "none".
    if (isFew && (numbers!.verdict?.format.unit || classes.length > numDistinct))
      return { task: 'classification', reason: 'it has text' };
    const areCodes = numbers!.values.every((value) => !(value % 1));
    if (numDistinct === 2 && numPresent > 2) return { task: 'classification', reason: 'it has two values' };
    if (areCodes && isFew)
      return { task: 'classification', reason: `it has only ${numDistinct} different whole numbers` };
    return { task: 'regression', reason: `it has ${counted(numDistinct, 'different number')}` };
  }

  const { task, reason } = wanted ?? guess();
  const type = column.type as LabelType;
  const possibleTasks: Task[] = [
    ...(isClasses ? ['classification' as const] : []),
    ...(isQuantity ? ['regression' as const] : []),
  ];
  const facts = { name, task, reason, type, possibleTasks };
  if (task === 'regression') return { ...facts, values: numbers!.values, numbers };
  const values =
    column.type === 'string'
      ? levels.keys.map((key, row) => (isNoClass(cellText(column, row)) ? NaN : key))
      : numbersOrNaN(name, column);
  return {
    ...facts,
    values,
    classes: classes.map((text) => labelValue(text, type)),
    warning: lookalikes(name, classes),
  };
}
