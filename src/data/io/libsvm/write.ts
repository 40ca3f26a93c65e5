import { finiteNumbers, vectors } from '../../../columns/access.js';
import { checkKeys } from '../../../core/param.js';
import { rowVector } from '../../../linalg/rows.js';
import type { DataFrame, FrameInput } from '../../frame.js';
import type { Scan } from '../../scan/scan.js';
import { type Target, WRITE_OPTIONS, type WriteOptions } from '../output.js';
import { type Lines, writeLines } from '../text/write-lines.js';

export interface LibsvmWriteOptions extends WriteOptions {
  /** `label` by default. */
  readonly labelCol?: string;
  /** `features` by default. */
  readonly featuresCol?: string;
}

/** Writes the label and the non-zero features, with indices from 1. The format holds no other column, nor the width. */
export async function writeLibsvm(
  input: FrameInput | Scan,
  target: Target,
  options: LibsvmWriteOptions = {},
): Promise<void> {
  checkKeys(options, [...WRITE_OPTIONS, 'labelCol', 'featuresCol']);
  const [labelCol, featuresCol] = [options.labelCol ?? 'label', options.featuresCol ?? 'features'];
  function linesOf(frame: DataFrame): Lines {
    const [labels, { rows }] = [finiteNumbers(frame, labelCol), vectors(frame, featuresCol)];
    const lineAt = (row: number): string => {
      let line = String(labels[row]);
      rowVector(rows, row).forEachActive((index, value) => value === 0 || (line += ` ${index + 1}:${value}`));
      return line;
    };
    return { count: labels.length, lineAt };
  }
  return writeLines('writeLibsvm', input, target, options, linesOf, [labelCol, featuresCol]);
}
