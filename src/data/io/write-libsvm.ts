import { checkKeys } from '../../core/param.js';
import { rowVector } from '../../linalg/rows.js';
import { finiteNumbers, vectors } from '../../columns/access.js';
import { DataFrame, type FrameInput } from '../frame.js';
import { encodeLines, type Target, type WriteOptions, writeTo } from './output.js';

export interface LibsvmWriteOptions extends WriteOptions {
  /** `label` by default. */
  readonly labelCol?: string;
  /** `features` by default. */
  readonly featuresCol?: string;
}

/** Writes the label and the non-zero features, with indices from 1. The format holds no other column, nor the width. */
export async function writeLibsvm(input: FrameInput, target: Target, options: LibsvmWriteOptions = {}): Promise<void> {
  checkKeys(options, ['overwrite', 'labelCol', 'featuresCol', 'onWarning']);
  const frame = DataFrame.from(input);
  const labels = finiteNumbers(frame, options.labelCol ?? 'label');
  const { rows } = vectors(frame, options.featuresCol ?? 'features');
  const lineAt = (row: number): string => {
    let line = String(labels[row]);
    rowVector(rows, row).forEachActive((index, value) => value === 0 || (line += ` ${index + 1}:${value}`));
    return line;
  };
  return writeTo(target, encodeLines(labels.length, lineAt), options);
}
