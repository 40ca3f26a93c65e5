// The workers that run tasks, and the shared memory that they use. Both are kept for a few seconds after a job.
import { backgroundTimer } from '../../core/platform.js';
import { type StartThread, type Thread, workerFailure } from '../../core/threads.js';
import { program } from './program.generated.js';
import type { Request } from './worker.js';

const KEEP_MILLISECONDS = 5000;

const workers: (Thread<Request> | undefined)[] = [];
const leases = new Set<Lease>();
/** V8 does not count shared memory, and so is in no hurry to collect it. Hence it is used again. */
let spares: SharedArrayBuffer[] = [];
let timer: ReturnType<typeof setTimeout> | undefined;

function letGo(): void {
  for (const worker of workers.splice(0)) worker?.stop();
  spares = [];
}

function startWorker(start: StartThread, slot: number): Thread<Request> {
  const onFailure = (cause: unknown): void => {
    if (workers[slot] !== worker) return;
    workers[slot] = undefined;
    worker.stop();
    for (const lease of leases) lease.lose(worker, cause);
  };
  const worker = start<Request, null>(program, () => leases.forEach((lease) => lease.wake()), onFailure);
  return worker;
}

/** One job's use of the workers. Other jobs may share them, and a worker serves those in turn. */
export class Lease {
  readonly memory: SharedArrayBuffer;
  wake = (): void => {};
  private readonly hired = new Set<Thread<Request>>();
  private failure?: Error;

  constructor(bytes: number) {
    spares.sort((a, b) => a.byteLength - b.byteLength);
    const index = spares.findIndex((spare) => spare.byteLength >= bytes);
    // A power of two, so that few sizes pile up. Pages that are never written cost nothing.
    this.memory = index < 0 ? new SharedArrayBuffer(2 ** Math.ceil(Math.log2(bytes))) : spares.splice(index, 1)[0];
    clearTimeout(timer);
    leases.add(this);
  }

  /** Sends the request to one more worker. */
  hire(start: StartThread, request: Request): void {
    const slot = this.hired.size;
    try {
      const worker = (workers[slot] ??= startWorker(start, slot));
      this.hired.add(worker);
      worker.setBusy(true);
      worker.send(request);
    } catch (cause) {
      throw workerFailure(cause);
    }
  }

  lose(worker: Thread<Request>, cause: unknown): void {
    if (this.hired.has(worker)) this.failure ??= workerFailure(cause);
    this.wake();
  }

  throwIfLost(): void {
    if (this.failure) throw this.failure;
  }

  /** Resolves at a worker's next message, or its end. */
  woken(): Promise<void> {
    return new Promise((resolve) => (this.wake = resolve));
  }

  /** `isClean` says that no worker can still write to the memory. */
  end(isClean: boolean): void {
    leases.delete(this);
    if (isClean) spares.push(this.memory);
    if (leases.size > 0) return;
    for (const worker of workers) worker?.setBusy(false);
    timer = backgroundTimer(letGo, KEEP_MILLISECONDS);
  }
}
