/** A kernel's name and its arguments. */
export type Call = readonly [kernel: string, ...args: number[]];

/** Calls that one thread makes in order, on one arena. */
export interface Task {
  readonly arena: number;
  readonly calls: readonly Call[];
}

/** The places in `Job.counters`: how many tasks are taken, how many are done, and how many may begin, or −1 for no more. */
export const [TAKEN, DONE, READY] = [0, 1, 2];

/** Workers take tasks in turn, and answer with the `id` when none is left. */
export interface Job {
  readonly id: number;
  readonly tasks: readonly Task[];
  readonly counters: Int32Array;
  /** The worker's number, from 1. The calling thread is 0. */
  readonly thread: number;
  /** Sent once, and so are the memories. */
  readonly module?: WebAssembly.Module;
  readonly memories: readonly (readonly [arena: number, memory: WebAssembly.Memory])[];
}

export const SERVE = `(reply) => {
  let module;
  const kernels = new Map();
  return (job) => {
    module ??= job.module;
    for (const [arena, memory] of job.memories) {
      kernels.set(arena, new WebAssembly.Instance(module, { env: { memory } }).exports);
      kernels.get(arena).setThread(job.thread);
    }
    const { tasks, counters } = job;
    for (let index, ready; (index = Atomics.add(counters, ${TAKEN}, 1)) < tasks.length; ) {
      while ((ready = Atomics.load(counters, ${READY})) >= 0 && ready <= index) Atomics.wait(counters, ${READY}, ready);
      if (ready < 0) break;
      for (const [kernel, ...args] of tasks[index].calls) kernels.get(tasks[index].arena)[kernel](...args);
      Atomics.add(counters, ${DONE}, 1);
    }
    reply(job.id);
  };
}`;
