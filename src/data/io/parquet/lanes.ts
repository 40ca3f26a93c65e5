// The threads that decode. A lane stays with one thread, whose decoder keeps its place in a row group.
import { coreCount } from '../../../core/cores.js';
import { FileError } from '../../../core/errors.js';
import { isNode } from '../../../core/platform.js';
import type { Run } from '../../../core/run.js';
import { WorkerPool } from '../../../core/worker-pool.js';
import type { Values } from '../../nested/values.js';
import { Unreadable } from '../../unreadable.js';
import type { Opener, Seekable } from '../ranges.js';
import { Decoder, type Outcome, type Task } from './decoder.js';
import { damaged } from './footer.js';
import type { Reply, Request } from './worker.js';

export type Decoded = Values | Unreadable;

/** A pool of its own for each worker, so that a lane can ask for the same one again. */
class Helper {
  private readonly pool: WorkerPool<Request, Reply>;
  private readonly waiting = new Set<Promise<unknown>>();

  constructor(program: string) {
    // Here the calling thread decodes in steps, and so never asks the pool to answer.
    this.pool = new WorkerPool<Request, Reply>(program, () => ({}));
  }

  start(): Promise<void> {
    return this.pool.hire(1);
  }

  /** `undefined` if the worker does not run. */
  async ask(request: Request): Promise<Reply | undefined> {
    let reply: Promise<Reply> | undefined;
    while (!(reply = this.pool.offer(request, 1)) && this.waiting.size > 0) await Promise.race(this.waiting);
    if (!reply) return undefined;
    const settled: Promise<unknown> = reply.catch(() => {}).then(() => this.waiting.delete(settled));
    this.waiting.add(settled);
    return reply;
  }
}

const helpers: Helper[] = [];
let readers = 0;

/** Bytes in memory would have to be copied, and Node cannot hand a file's `Blob` to a worker. */
export const isShareable = ({ content }: Seekable): boolean =>
  typeof content === 'string' || (content instanceof Blob && !isNode());

export const threadsOf = async (run: Run): Promise<number> => run.options.threads ?? (await coreCount());

export class Lane {
  private readonly reader = readers++;
  private readonly decoder: Decoder;
  private helper?: Helper;
  private lastTask: Promise<unknown> = Promise.resolve();

  /** Without a `worker`'s number, or where that cannot start, the calling thread decodes. */
  constructor(
    private readonly run: Run,
    open: Opener,
    private readonly worker?: number,
  ) {
    this.decoder = new Decoder(open);
  }

  async start(): Promise<void> {
    if (this.worker === undefined) return;
    const { program } = await import('./program.generated.js');
    await (this.helper = helpers[this.worker] ??= new Helper(program)).start();
  }

  async decode(task: Task): Promise<Decoded[]> {
    const isSent = this.worker !== undefined && task.spans.every(({ file }) => isShareable(file));
    // A worker that has been idle for long has ended.
    if (isSent) await (this.helper?.start() ?? this.start());
    const reply = isSent ? await this.helper!.ask({ reader: this.reader, task }) : undefined;
    const outcome = reply?.outcome ?? (await this.decodeHere(task));
    if ('columns' in outcome)
      return outcome.columns.map((own) => (typeof own === 'string' ? new Unreadable(own) : own));
    if (outcome.isFileError) throw new FileError(outcome.damage);
    throw damaged(task.spans[outcome.span].file.name, outcome.damage);
  }

  close(): void {
    this.helper?.ask({ reader: this.reader }).catch(() => {});
  }

  /** A decoder works on one task at a time. */
  private decodeHere(task: Task): Promise<Outcome> {
    const outcome = this.lastTask.then(async () => {
      const steps = this.decoder.decode(task);
      try {
        for (let step = steps.next(); ; await this.run.pause()) {
          if (step.done) return step.value;
          step = step.value ? await step.value.then(() => steps.next(), steps.throw.bind(steps)) : steps.next();
        }
      } finally {
        steps.return(undefined as never);
      }
    });
    this.lastTask = outcome.catch(() => {});
    return outcome;
  }
}
