// A worker's program, and the shared memory through which it gets its tasks. A message for each job would take longer
// than most operations on a vector do.

/** A kernel's name and its arguments. */
export type Call = readonly [kernel: string, ...args: number[]];

/**
 * A job sheet's counters, each on a cache line of its own. Tasks are taken by ticket, and tickets go on from job to
 * job: `FIRST` is this job's first, `NEXT` the first that is not taken, and `READY` the first that may not begin.
 * `DONE` counts down. The host sets `ASLEEP` to have the last task's worker send it a message.
 */
export const [NEXT, DONE, READY, FIRST, THREADS, ASLEEP] = [0, 16, 32, 33, 34, 35];
export const COUNTERS = 48;

/** A worker's own counters: the calls to look for work, the letters sent to it, and the sheet that it works on. */
export const [SIGNAL, LETTERS, SHEET] = [0, 1, 2];

/** The kernel number of a copy from another arena: (source arena, source address, address, count). */
export const COPY = -1;
/** That of the arena in which the next calls run: (arena). */
export const ENTER = -2;

export interface SheetMemory {
  /** From 1. */
  readonly id: number;
  readonly counters: Int32Array;
  /** Where each task begins, and the last ends. A task is [kernel, count, …arguments] for each call. */
  readonly numbers: Float64Array;
}

/** What only a message can carry. Each thing is sent once. */
export interface Letter {
  /** The worker's number counts from 1. The calling thread is 0. */
  readonly first?: { readonly module: WebAssembly.Module; readonly own: Int32Array; readonly thread: number };
  readonly sheet?: SheetMemory;
  readonly memories: readonly (readonly [arena: number, memory: WebAssembly.Memory])[];
}

/** Being woken takes longer than the calling thread does between most jobs. */
const SPIN_MILLISECONDS = 0.5;

export const SERVE = `(reply) => {
  let module, own, thread, letters = 0;
  const [sheets, arenas] = [[], new Map()];

  function view(memory, address, count) {
    // A thread may not have seen yet that another has grown the memory.
    if (memory.buffer.byteLength < address + 8 * count) memory.grow(0);
    return new Float64Array(memory.buffer, address, count);
  }

  function runTask({ numbers }, index) {
    let memory, kernels;
    for (let at = numbers[index]; at < numbers[index + 1]; ) {
      const [kernel, args] = [numbers[at], []];
      for (let end = (at += 2) + numbers[at - 1]; at < end; ) args.push(numbers[at++]);
      if (kernel === ${ENTER}) ({ memory, kernels } = arenas.get(args[0]));
      else if (kernel !== ${COPY}) kernels[kernel](...args);
      else view(memory, args[2], args[3]).set(view(arenas.get(args[0]).memory, args[1], args[3]));
    }
  }

  function drain(sheet) {
    const { counters } = sheet;
    for (let hasWorked = false; ; ) {
      const ticket = Atomics.load(counters, ${NEXT});
      const isOpen = ((Atomics.load(counters, ${READY}) - ticket) | 0) > 0 && thread < Atomics.load(counters, ${THREADS});
      // A job's letters are counted before its tickets are ready.
      if (!isOpen || Atomics.load(own, ${LETTERS}) !== letters) return hasWorked;
      Atomics.store(own, ${SHEET}, sheet.id);
      if (Atomics.compareExchange(counters, ${NEXT}, ticket, ticket + 1) === ticket) {
        runTask(sheet, (ticket - counters[${FIRST}]) | 0);
        if (Atomics.sub(counters, ${DONE}, 1) === 1 && Atomics.load(counters, ${ASLEEP})) reply(sheet.id);
        hasWorked = true;
      }
      Atomics.store(own, ${SHEET}, 0);
    }
  }

  return ({ first, sheet, memories }) => {
    if (first) ({ module, own, thread } = first);
    if (sheet) sheets.push(sheet);
    for (const [arena, memory] of memories) {
      const { exports } = new WebAssembly.Instance(module, { env: { memory } });
      exports.setThread(thread);
      arenas.set(arena, { memory, kernels: Object.values(exports) });
    }
    letters++;
    for (let until = 0; ; ) {
      const signal = Atomics.load(own, ${SIGNAL});
      if (Atomics.load(own, ${LETTERS}) !== letters) return;
      let hasWorked = false;
      for (const each of sheets) hasWorked = drain(each) || hasWorked;
      if (hasWorked) until = performance.now() + ${SPIN_MILLISECONDS};
      while (Atomics.load(own, ${SIGNAL}) === signal && performance.now() < until);
      Atomics.wait(own, ${SIGNAL}, signal);
    }
  };
}`;
