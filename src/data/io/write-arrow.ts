import { tableToIPC } from 'apache-arrow';
import { checkChoice, checkKeys } from '../../core/param.js';
import { DataFrame, type FrameInput } from '../frame.js';
import { type Target, type WriteOptions, writeTo } from './output.js';

export interface ArrowWriteOptions extends WriteOptions {
  /** `file`, which is also Feather 2, by default. */
  readonly format?: 'file' | 'stream';
}

export async function writeArrow(input: FrameInput, target: Target, options: ArrowWriteOptions = {}): Promise<void> {
  checkKeys(options, ['overwrite', 'format', 'onWarning']);
  const format = checkChoice(options.format ?? 'file', 'format', ['file', 'stream']);
  return writeTo(target, [tableToIPC(DataFrame.from(input).toArrow(), format)], options);
}
