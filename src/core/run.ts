import { AbortError, ParameterError } from './errors.js';
import { checkChoice, checkKeys, checkNumber, invalid } from './param.js';
import { nextTurn } from './platform.js';
import { warningListener, type WarningOptions } from './warnings.js';

export const BACKENDS = ['auto', 'cpu', 'cuda', 'tensorflow', 'webgl', 'webgpu', 'tfjs'] as const;
export type BackendName = (typeof BACKENDS)[number];

export interface Progress {
  /** The class name of the stage that is being fitted. */
  readonly stage: string;
  /** Counts from 1. A fit that converges ends before `maxIter`. */
  readonly iteration: number;
  readonly maxIter: number;
  /** The objective, penalty included. From a tuner, whose iterations are fits, it is the last one's metric. */
  readonly loss: number;
  /** For a scan: which pass over its rows this is, from 1. Before the first iteration, `iteration` is 0 and `loss` NaN. */
  readonly pass?: number;
  /** The bytes that this pass has read, and those that it will read if that is known. */
  readonly bytes?: number;
  readonly totalBytes?: number;
}

/** How to run `fit`, `transform` or `evaluate`. What to fit is said by the stage's parameters. */
export interface RunOptions extends WarningOptions {
  /** Where the work runs. The default is `auto` for `fit`, and `cpu` otherwise. */
  readonly backend?: BackendName;
  /** The most CPU threads to use; one per core by default. It changes no result. */
  readonly threads?: number;
  /** For a scan, the bytes of memory that its rows may take. 1 GiB by default. */
  readonly memory?: number;
  /** Aborting it rejects the call with an `AbortError`. */
  readonly signal?: AbortSignal;
  /** Called after each iteration, and for a scan as its rows are read. */
  readonly onProgress?: (progress: Progress) => void;
}

/** Long synchronous work, written as a generator that yields wherever it could pause. */
export type Steps<T> = Generator<void, T, void>;

export function finishNow<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

const TURN_MILLISECONDS = 12;
const MAX_THREADS = 256;
const DEFAULT_MEMORY = 2 ** 30;
// Shared by all runs, so that a loop of short fits lets the event loop turn too.
let lastTurn = 0;

/** One call's checked options, and its link to the caller: progress, warnings, abort and the event loop. */
export class Run {
  /** For the calls within this one, whose warnings then come here. */
  readonly options: RunOptions;
  readonly warnings: string[] = [];
  private passes = 0;
  private progress: Progress;
  private readonly listener: (message: string) => void;

  constructor(stage: string, options: RunOptions = {}, isParam: (name: string) => boolean = () => false) {
    const misplaced = Object.keys(options ?? {}).find(isParam);
    if (misplaced) {
      throw new ParameterError(
        `${misplaced} is a parameter, not an option of this call. Give it to the constructor, or use copy({ ${misplaced}: … }).`,
        { option: misplaced },
      );
    }
    checkKeys(options, ['backend', 'threads', 'memory', 'signal', 'onProgress', 'onWarning']);
    const { backend, threads, memory, signal, onProgress } = options;
    if (memory !== undefined) checkNumber(memory, 'memory', { above: 0, infinite: true });
    if (threads !== undefined) checkNumber(threads, 'threads', { integer: true, min: 1, max: MAX_THREADS });
    if (signal !== undefined && typeof signal?.aborted !== 'boolean') throw invalid('signal', 'an AbortSignal', signal);
    if (onProgress !== undefined && typeof onProgress !== 'function')
      throw invalid('onProgress', 'a function', onProgress);
    this.progress = { stage, iteration: 0, maxIter: 0, loss: NaN };
    this.listener = warningListener(options);
    this.options = {
      ...options,
      backend: backend === undefined ? undefined : checkChoice(backend, 'backend', BACKENDS),
      onWarning: (message) => this.warn(message),
    };
    this.throwIfAborted();
  }

  get memory(): number {
    return this.options.memory ?? DEFAULT_MEMORY;
  }

  /** Counts a pass over a scan's rows, and returns what reports its bytes. */
  beginPass(): (bytes: number, totalBytes?: number) => void {
    let pass: number | undefined;
    return (bytes, totalBytes) => {
      pass ??= ++this.passes;
      this.tell({ pass, bytes, totalBytes });
    };
  }

  throwIfAborted(): void {
    const { signal } = this.options;
    if (signal?.aborted) throw new AbortError('the operation was aborted', { cause: signal.reason });
  }

  /** Lets the event loop turn if it is due, and stops here if the caller has aborted. */
  async pause(): Promise<void> {
    if (performance.now() - lastTurn > TURN_MILLISECONDS) {
      await nextTurn();
      lastTurn = performance.now();
    }
    this.throwIfAborted();
  }

  /** For work that cannot be stopped, and that others may share: an abort ends only the wait for it. */
  async waitFor<T>(work: Promise<T>): Promise<T> {
    const { signal } = this.options;
    let stop!: () => void;
    const aborted = new Promise<void>((resolve) => (stop = resolve));
    signal?.addEventListener?.('abort', stop);
    await Promise.race([work, aborted]).finally(() => signal?.removeEventListener?.('abort', stop));
    this.throwIfAborted();
    return work;
  }

  async finish<T>(steps: Steps<T>): Promise<T> {
    for (;;) {
      const step = steps.next();
      if (step.done) return step.value;
      // Steps that need a page of rows yield its promise.
      if ((step.value as unknown) instanceof Promise) await step.value;
      await this.pause();
    }
  }

  report(iteration: number, maxIter: number, loss: number): void {
    this.tell({ iteration, maxIter, loss });
  }

  warn(message: string): void {
    if (this.warnings.includes(message)) return;
    this.warnings.push(message);
    this.listener(message);
  }

  private tell(news: Partial<Progress>): void {
    this.progress = { ...this.progress, ...news };
    this.options.onProgress?.({ ...this.progress });
    this.throwIfAborted();
  }
}
