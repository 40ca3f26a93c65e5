// Workers that answer requests by message. They need no shared memory, so a page needs no special headers.
import { messageOf } from './errors.js';
import { backgroundTimer } from './platform.js';
import { type StartThread, type Thread, threadStarter, workerFailure } from './threads.js';

/** A request or a reply. The buffers in `transfer` move to the other thread, and the rest is copied. */
export interface Parcel {
  readonly transfer?: ArrayBuffer[];
}

/** A worker's first message is `ready`. */
type Message<Reply> = 'ready' | { readonly reply: Reply } | { readonly failure: string };
type Send<Reply> = (message: Message<Reply>, transfer?: ArrayBuffer[]) => void;

const KEEP_MILLISECONDS = 5000;
/** One to work on and one to go on with, so that a worker need not wait for the calling thread. */
const REQUESTS_EACH = 2;

/** At a thread's first transfer, V8 drops its compiled code for typed arrays. Better before a job's is compiled. */
function transferOnce(): void {
  const buffer = new ArrayBuffer(1);
  structuredClone(buffer, { transfer: [buffer] });
}

/** A worker's `serve`. An error loses its class on the way, so `answer` returns a fault of the data in its reply. */
export function serving<Request, Reply extends Parcel>(answer: (request: Request) => Reply) {
  return (send: Send<Reply>): ((request: Request) => void) => {
    transferOnce();
    send('ready');
    return (request) => {
      try {
        const reply = answer(request);
        send({ reply }, reply.transfer);
      } catch (error) {
        send({ failure: messageOf(error) });
      }
    };
  };
}

interface Member<Request, Reply> {
  thread?: Thread<Request>;
  isReady: boolean;
  /** Resolves once it is ready, or has failed to start. */
  started?: Promise<void>;
  readonly waiting: { resolve(reply: Reply): void; reject(error: Error): void }[];
}

/** The workers of one program. Several jobs may share them. They keep Node running only while they have requests. */
export class WorkerPool<Request extends Parcel, Reply extends Parcel> {
  private members: Member<Request, Reply>[] = [];
  private timer?: ReturnType<typeof setTimeout>;

  /** `program` serves `answer`, which the calling thread runs too. */
  constructor(
    private readonly program: string,
    readonly answer: (request: Request) => Reply,
  ) {}

  /** Starts those of the first `count` that do not run. Where a page or a sandbox forbids workers, none gets ready. */
  async hire(count: number): Promise<void> {
    if (this.members.length < count) transferOnce();
    const start = await threadStarter();
    while (this.members.length < count) this.members.push(this.startMember(start));
    this.keep();
    await Promise.all(this.members.slice(0, count).map(({ started }) => started));
  }

  /** Sends the request to the least busy of the first `count` workers, if one is ready and has room. */
  offer(request: Request, count: number): Promise<Reply> | undefined {
    const ready = this.members.slice(0, count).filter(({ isReady }) => isReady);
    const [member] = ready.sort((a, b) => a.waiting.length - b.waiting.length);
    if (!member || member.waiting.length >= REQUESTS_EACH) return undefined;
    return new Promise((resolve, reject) => {
      member.thread!.send(request, request.transfer);
      member.thread!.setBusy(true);
      member.waiting.push({ resolve, reject });
    });
  }

  private startMember(start: StartThread): Member<Request, Reply> {
    const member: Member<Request, Reply> = { isReady: false, waiting: [] };
    member.started = new Promise((settle) => {
      const onMessage = (message: Message<Reply>): void => {
        const caller = member.waiting.shift();
        if (message === 'ready') member.isReady = true;
        else if ('reply' in message) caller?.resolve(message.reply);
        else caller?.reject(workerFailure(message.failure));
        if (member.waiting.length === 0) member.thread!.setBusy(false);
        this.keep();
        settle();
      };
      const onFailure = (cause: unknown): void => {
        // One that never started keeps its place, so that it is not tried again for each request.
        if (member.isReady) this.members = this.members.filter((other) => other !== member);
        member.isReady = false;
        member.thread?.stop();
        for (const caller of member.waiting.splice(0)) caller.reject(workerFailure(cause));
        settle();
      };
      try {
        member.thread = start(this.program, onMessage, onFailure);
      } catch (cause) {
        onFailure(cause);
      }
    });
    return member;
  }

  private keep(): void {
    clearTimeout(this.timer);
    this.timer = backgroundTimer(() => {
      if (this.members.some(({ waiting }) => waiting.length > 0)) return this.keep();
      for (const { thread } of this.members.splice(0)) thread?.stop();
    }, KEEP_MILLISECONDS);
  }
}
