import { invalid } from './param.js';
import { isNode } from './platform.js';

export interface WarningOptions {
  /** Called once with each warning. Without it, warnings go to `process.emitWarning`, or in a browser to the console. */
  readonly onWarning?: (message: string) => void;
}

function emitWarning(message: string): void {
  if (isNode()) process.emitWarning(message, 'OrthantWarning');
  // oxlint-disable-next-line no-console -- a warning that nobody sees is a silent wrong result
  else console.warn(`orthant: ${message}`);
}

export function warningListener(options: WarningOptions): (message: string) => void {
  const { onWarning = emitWarning } = options ?? {};
  if (typeof onWarning !== 'function') throw invalid('onWarning', 'a function', onWarning);
  return onWarning;
}

/** A printed model or summary, and below it the warnings that it does not show yet. */
export function withWarnings(text: string, warnings: readonly string[]): string {
  return [text, ...warnings.filter((warning) => !text.includes(warning)).map((own) => `Warning: ${own}`)].join('\n');
}
