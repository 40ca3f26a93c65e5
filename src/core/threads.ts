// Starts a worker from text, which survives every bundler and needs no file of its own.
import { BackendError, messageOf } from './errors.js';
import { isNode, nodeModule } from './platform.js';

export interface Thread<Request> {
  send(request: Request, transfer?: ArrayBuffer[]): void;
  /** Whether the thread keeps Node running. */
  setBusy(busy: boolean): void;
  stop(): void;
}

/** `serve` is the source of a function that takes `reply`, and returns the listener for requests. */
export type StartThread = <Request, Reply>(
  serve: string,
  onReply: (reply: Reply) => void,
  onFailure: (cause: unknown) => void,
) => Thread<Request>;

async function nodeStarter(): Promise<StartThread> {
  const { Worker } = await nodeModule('node:worker_threads');
  return (serve, onReply, onFailure) => {
    const program = `import('node:worker_threads').then(({ parentPort: port }) =>
      port.on('message', (${serve})((reply, transfer) => port.postMessage(reply, transfer))))`;
    // The caller's flags and preloaded modules have no business here.
    const worker = new Worker(program, { eval: true, execArgv: [], env: {} });
    worker.on('message', onReply).on('error', onFailure);
    worker.on('exit', (code) => onFailure(new Error(`it exited with code ${code}`)));
    return {
      send: (request, transfer = []) => worker.postMessage(request, transfer),
      setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
      stop: () => void worker.terminate(),
    };
  };
}

const startInBrowser: StartThread = (serve, onReply, onFailure) => {
  const program = `const listen = (${serve})((reply, transfer) => postMessage(reply, transfer)); onmessage = (event) => listen(event.data);`;
  const url = URL.createObjectURL(new Blob([program], { type: 'text/javascript' }));
  const worker = new Worker(url);
  worker.addEventListener('message', (event) => onReply(event.data));
  worker.addEventListener('error', (event) =>
    onFailure(
      new Error(event.message ?? "it did not start; does the content security policy allow 'worker-src blob:'?"),
    ),
  );
  return {
    send: (request, transfer = []) => worker.postMessage(request, transfer),
    setBusy: () => {},
    stop: () => {
      worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
};

export async function threadStarter(): Promise<StartThread> {
  return isNode() ? nodeStarter() : startInBrowser;
}

export function workerFailure(cause: unknown): BackendError {
  return new BackendError(`a worker thread failed: ${messageOf(cause)}. With { threads: 1 } none is used.`, { cause });
}
