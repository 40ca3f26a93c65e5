import type { Steps } from '../../core/run.js';
import type { Arena } from './arena.js';
import {
  ASLEEP,
  type Call,
  COPY,
  COUNTERS,
  DONE,
  ENTER,
  FIRST,
  NEXT,
  READY,
  type SheetMemory,
  THREADS,
} from './worker.js';

/** Calls that one thread makes in order, on one arena. */
export interface ArenaTask {
  readonly arena: Arena;
  readonly calls: readonly Call[];
  /** The arena that a call ['copy', source address, address, count] reads its numbers from. */
  readonly source?: Arena;
  /** What the calling thread must do first, such as copying the rows in. Workers meanwhile run the earlier tasks. */
  readonly prepare?: () => Steps<void>;
  /** What the same thread does next, on another arena. */
  readonly next?: Omit<ArenaTask, 'prepare'>;
}

const LEAST_NUMBERS = 2 ** 13;

let sheetsMade = 0;
let kernelNumbers: Map<string, number> | undefined;

export function sheetLength(tasks: readonly ArenaTask[]): number {
  let length = tasks.length + 1;
  for (const task of tasks) {
    for (let part: ArenaTask | undefined = task; part; part = part.next) {
      length += 3;
      for (const call of part.calls) length += call.length + 2;
    }
  }
  return length;
}

/** Shared memory that holds one job after another. `worker.ts` describes it. */
export class Sheet implements SheetMemory {
  readonly id: number = ++sheetsMade;
  readonly counters: Int32Array = new Int32Array(new SharedArrayBuffer(4 * COUNTERS));
  readonly numbers: Float64Array;

  constructor(length: number) {
    this.numbers = new Float64Array(new SharedArrayBuffer(8 * Math.max(LEAST_NUMBERS, 2 * length)));
  }

  /** No task may begin yet. */
  write(tasks: readonly ArenaTask[], threads: number): void {
    const { counters, numbers } = this;
    kernelNumbers ??= new Map(Object.keys(tasks[0].arena.kernels).map((name, number) => [name, number]));
    let at = tasks.length + 1;
    for (let index = 0; index < tasks.length; index++) {
      numbers[index] = at;
      for (let part: ArenaTask | undefined = tasks[index]; part; part = part.next) {
        numbers[at++] = ENTER;
        numbers[at++] = 1;
        numbers[at++] = part.arena.id;
        for (const call of part.calls) {
          const isCopy = call[0] === 'copy';
          numbers[at++] = isCopy ? COPY : kernelNumbers.get(call[0])!;
          numbers[at++] = isCopy ? call.length : call.length - 1;
          if (isCopy) numbers[at++] = part.source!.id;
          for (let i = 1; i < call.length; i++) numbers[at++] = call[i] as number;
        }
      }
    }
    numbers[tasks.length] = at;
    [counters[FIRST], counters[THREADS], counters[DONE], counters[ASLEEP]] = [counters[NEXT], threads, tasks.length, 0];
  }

  /** Lets the first `count` tasks begin. */
  allow(count: number): void {
    Atomics.store(this.counters, READY, this.counters[FIRST] + count);
  }

  /** The place of a task that is now the caller's, or −1. */
  take(): number {
    const { counters } = this;
    for (let ticket; (ticket = Atomics.load(counters, NEXT)) !== counters[READY];)
      if (Atomics.compareExchange(counters, NEXT, ticket, ticket + 1) === ticket) return (ticket - counters[FIRST]) | 0;
    return -1;
  }

  countDone(): void {
    Atomics.sub(this.counters, DONE, 1);
  }

  get isDone(): boolean {
    return Atomics.load(this.counters, DONE) === 0;
  }

  /** No more tasks begin. */
  close(): void {
    Atomics.store(this.counters, NEXT, this.counters[READY]);
  }

  askToBeWoken(): void {
    Atomics.store(this.counters, ASLEEP, 1);
  }
}
