// The rows whose label a model can be trained or scored on, and a count of the others.
import { numbersOrNaN } from '../columns/access.js';
import { cellText } from '../columns/cell-text.js';
import { type ColumnData, isMissing, rowsWhere } from '../columns/column.js';
import { speltText } from '../columns/spelling.js';
import { finishNow } from '../core/run.js';
import { DataFrame } from '../data/frame.js';
import { indexCells, isIndex } from '../definitions/features/encoding.js';
import { parseColumn } from '../definitions/features/number-parser.js';
import { isNoClass } from '../features/classes.js';
import { typedAsInTraining } from '../framework/input-types.js';
import type { Rows } from './data-file.js';
import { retyped } from './gap-marks.js';
import type { ModelLabel } from './model-label.js';

const SHOWN_LABELS = 3;

interface Reading {
  /** As the model's stages take it. */
  readonly column: ColumnData;
  /** Whether the cell has something, but neither a class of the model nor, for a regression, a number. */
  isUnknown(row: number): boolean;
  isUsable(row: number): boolean;
}

function readLabels(rows: DataFrame, { name, type, dialect, categories, format, values }: ModelLabel): Reading {
  const given = rows.require(name);
  const { column: own, isForeign } = retyped(given, { type: type ?? (categories ? 'string' : 'double'), dialect });
  const column = typedAsInTraining(new DataFrame([[name, own]]), type ? [{ name, type, dialect }] : []).require(name);
  if (categories) {
    const { mask } = finishNow(indexCells(name, column, categories, 'error'))[1];
    const isBlank = (row: number): boolean => isMissing(column, row) || isNoClass(cellText(column, row));
    return { column, isUsable: (row) => !mask?.[row], isUnknown: (row) => isForeign(row) || !isBlank(row) };
  }
  if (format) {
    const { numbers, invalid } = finishNow(parseColumn(name, column, format));
    return { column, isUsable: (row) => !numbers.nulls?.[row], isUnknown: (row) => isForeign(row) || !!invalid?.[row] };
  }
  const numbers = numbersOrNaN(name, column);
  return {
    column,
    isUsable: (row) => (values ? isIndex(numbers[row], values.length) : Number.isFinite(numbers[row])),
    isUnknown: (row) => isForeign(row) || !Number.isNaN(numbers[row]),
  };
}

/** What became of some rows. */
export class RowTally {
  usable = 0;
  unlabelled = 0;
  /** With a class that the model was not trained on, or with a word in place of a quantity. */
  unknown = 0;
  /** The first few of those. */
  readonly unknownLabels: Set<string> = new Set();
}

/** Without the rows that have no usable label. */
export function scorable(rows: DataFrame, label: ModelLabel, tally: RowTally = new RowTally()): DataFrame {
  if (rows.count() === 0) return rows;
  const [given, { column, isUsable, isUnknown }] = [rows.require(label.name), readLabels(rows, label)];
  let written: ColumnData | undefined;
  const kept = rowsWhere(rows.count(), (row) => {
    if (isUsable(row)) return true;
    tally[isUnknown(row) ? 'unknown' : 'unlabelled']++;
    if (isUnknown(row) && tally.unknownLabels.size < SHOWN_LABELS)
      tally.unknownLabels.add(cellText((written ??= speltText(given) ?? given), row));
    return false;
  });
  tally.usable += kept.length;
  const typed = rows.withData(new Map(rows.data).set(label.name, column));
  return kept.length < rows.count() ? typed.take(kept) : typed;
}

/** The same for a frame or a scan, without a count. */
export function scorableRows(rows: Rows, label: ModelLabel): Rows {
  if (rows instanceof DataFrame) return scorable(rows, label);
  return rows.derive(
    () => (batch) => scorable(batch, label),
    (wanted) => wanted && new Set([...wanted, label.name]),
  );
}
