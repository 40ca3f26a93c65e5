import { notebookOutput, type NotebookOutput } from './notebook.js';
import { isNode } from './platform.js';
import type { Progress } from './run.js';
import { formatMegabytes, formatShort } from './text.js';

const BAR_WIDTH = 24;
/** The least milliseconds between two plain lines, and between two updates of a notebook. */
const [LINE_GAP, NOTEBOOK_GAP] = [1000, 100];
/** So many updates go to a notebook without a gap, well within Jupyter's limit of 1,000 messages a second. */
const NOTEBOOK_BURST = 200;

/** The part of a Node stream that is used. */
export interface ProgressStream {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
  readonly bytesWritten?: number;
}

type Show = (line: (hasBar: boolean) => string, isMilestone: boolean) => void;

/** Each line is finished, since a fit may end at any iteration. The next one replaces it, unless others have printed. */
function inTerminal(stream: ProgressStream): Show {
  const printed = (): number => (stream.bytesWritten ?? 0) + (process.stdout.isTTY ? process.stdout.bytesWritten : 0);
  let printedBefore: number | undefined;
  return (line) => {
    const back = printed() === printedBefore ? '\x1b[F\x1b[K' : '';
    stream.write(`${back}${line(true).slice(0, (stream.columns || 80) - 1)}\n`);
    printedBefore = printed();
  };
}

function asLines(write: (text: string) => void): Show {
  let last = -Infinity;
  return (line, isMilestone) => {
    if (!isMilestone && performance.now() - last < LINE_GAP) return;
    last = performance.now();
    write(line(false));
  };
}

/** A fit may end at any iteration, and an update that comes after its cell has ended may be dropped. So few of them wait. */
function inNotebook(output: NotebookOutput): Show {
  let [latest, timer]: [string, ReturnType<typeof setTimeout>?] = [''];
  let [shown, last] = [0, -Infinity];
  const flush = (): void => {
    clearTimeout(timer);
    [timer, shown, last] = [undefined, shown + 1, performance.now()];
    output.text(latest);
  };
  return (line, isMilestone) => {
    latest = line(true);
    if (isMilestone || shown < NOTEBOOK_BURST || performance.now() - last >= NOTEBOOK_GAP) flush();
    else timer ??= setTimeout(flush, NOTEBOOK_GAP);
  };
}

function choose(given: ProgressStream | undefined): Show {
  const notebook = given ? undefined : notebookOutput();
  if (notebook) return inNotebook(notebook);
  const stream: ProgressStream | undefined = given ?? (isNode() ? process.stderr : undefined);
  if (stream?.isTTY && process.env.TERM !== 'dumb') return inTerminal(stream);
  // oxlint-disable-next-line no-console -- the caller asked for it
  return asLines(stream ? (text) => stream.write(`${text}\n`) : console.log);
}

/**
 * For `onProgress`: a bar with the loss and the time, and a scan's pass and bytes, in a terminal or a tslab notebook, and elsewhere a plain line each
 * second. It writes to standard error, unless you give a `stream`.
 */
export function progressBar({ stream }: { readonly stream?: ProgressStream } = {}): (progress: Progress) => void {
  let [show, started]: [Show?, number?] = [];
  let latest = 0;
  const seen = new Set<string>();
  return ({ stage, iteration, maxIter, loss, pass, bytes = 0, totalBytes }) => {
    show ??= choose(stream);
    started ??= performance.now();
    const done = iteration > 0 || !totalBytes ? iteration / (maxIter || 1) : bytes / totalBytes;
    const filled = Math.round(BAR_WIDTH * Math.min(1, done));
    const figures = [
      iteration > 0 && `${iteration}/${maxIter}  loss ${formatShort(loss, 6)}`,
      pass && `pass ${pass}`,
      bytes > 0 && formatMegabytes(bytes) + (totalBytes ? ` of ${formatMegabytes(totalBytes)}` : ''),
      `${((performance.now() - started) / 1000).toFixed(1)} s`,
    ]
      .filter(Boolean)
      .join('  ');
    const line = (hasBar: boolean): string =>
      `${stage}  ${hasBar ? `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)}  ` : ''}${figures}`;
    show(line, !seen.has(stage) || (iteration === maxIter && (!pass || iteration !== latest)));
    seen.add(stage);
    latest = iteration;
  };
}
