// The process's CUDA device: a thread that runs lists of commands in order.
import type { Worker } from 'node:worker_threads';
import { BackendError, firstLineOf, messageOf } from '../../core/errors.js';
import { isNode, nodeModule } from '../../core/platform.js';
import type { Command, Executor } from '../gpu/workspace.js';
import { cudaLibrary, loadKoffi } from '../hardware.js';
import { faultError } from './faults.js';
import type { Card, Launch, Reply, ThreadCommand, ThreadData } from './protocol.js';
import { threadProgram } from './thread.generated.js';

export interface Device extends Executor<Launch> {
  readonly card: Card;
  /** Set once the device can do no more. */
  lost(): string | undefined;
}

/** Takes the thread's replies in order. The thread keeps Node running only while one is awaited. */
class Replies {
  lost?: string;
  private readonly waiting: { resolve(reply: Reply): void; reject(error: BackendError): void }[] = [];

  constructor(private readonly worker: Worker) {
    worker.on('message', (reply: Reply) => this.receive(reply));
    worker.on('error', (cause) => this.fail(cause));
    worker.on('exit', (code) => this.fail(new Error(`it exited with code ${code}`)));
  }

  next(): Promise<Reply> {
    this.worker.ref();
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  private receive(reply: Reply): void {
    const waiter = this.waiting.shift();
    if (this.waiting.length === 0) this.worker.unref();
    const error = reply.fault && faultError(reply.fault, reply.isLost);
    if (reply.isLost) this.lost ??= error!.message;
    if (error) waiter?.reject(error);
    else waiter?.resolve(reply);
  }

  private fail(cause: unknown): void {
    this.lost ??= `the thread that calls the NVIDIA driver failed: ${messageOf(cause)}. Use backend 'cpu'.`;
    for (const { reject } of this.waiting.splice(0)) reject(new BackendError(this.lost, { cause }));
  }
}

const CLOSE_MILLISECONDS = 5000;

async function startThread(): Promise<Worker> {
  const [{ Worker }, { createRequire }, { existsSync }] = await Promise.all([
    nodeModule('node:worker_threads'),
    nodeModule('node:module'),
    nodeModule('node:fs'),
  ]);
  const workerData: ThreadData = {
    // A program that was bundled as CommonJS has no import.meta.
    koffi: createRequire(import.meta.url ?? __filename).resolve('koffi'),
    library: cudaLibrary(),
    // WSL has Windows' driver behind this file.
    spills: process.platform === 'win32' || existsSync('/dev/dxg'),
    closed: new Int32Array(new SharedArrayBuffer(4)),
  };
  // The caller's flags and preloaded modules have no business here. The driver reads the process's own environment.
  const worker = new Worker(threadProgram, { eval: true, execArgv: [], env: {}, workerData });
  // Left alone, Node would stop the thread wherever it is: with memory on the card, or in koffi, which then aborts.
  const close = (): void => {
    worker.postMessage('close');
    Atomics.wait(workerData.closed, 0, 0, CLOSE_MILLISECONDS);
  };
  process.on('exit', close);
  return worker.on('exit', () => process.off('exit', close));
}

export async function startDevice(): Promise<Device> {
  if (!isNode()) throw new BackendError("the cuda backend needs Node. In a browser, use 'webgpu' or 'webgl'.");
  if (process.platform === 'darwin') throw new BackendError("macOS has no CUDA. Use backend 'webgpu' or 'cpu'.");
  const koffi = await loadKoffi();
  const worker = await startThread().catch((cause) => {
    const problem = firstLineOf(cause);
    throw new BackendError(
      `the thread that calls the NVIDIA driver did not start (${problem}). If the program is bundled, leave orthant and koffi out of the bundle.`,
      { cause },
    );
  });
  const replies = new Replies(worker);
  const byAddress = (command: Command<Launch>): ThreadCommand =>
    'array' in command
      ? { op: command.op, at: command.at, host: koffi.address(command.array), bytes: command.array.byteLength }
      : command;
  return {
    card: (await replies.next()).card!,
    lost: () => replies.lost,
    async execute(commands) {
      if (replies.lost) throw new BackendError(replies.lost);
      worker.postMessage(commands.map(byAddress));
      await replies.next();
    },
  };
}
