// The thread that holds the CUDA context. The driver's calls block, and here they keep no event loop waiting.
// The build bundles this file, with the PTX, into the text in thread.generated.ts.
import { createRequire } from 'node:module';
import { parentPort, workerData } from 'node:worker_threads';
import { gunzipSync } from 'node:zlib';
import type * as Koffi from 'koffi';
import type { Pointer } from '../gpu/operands.js';
import { Driver, DriverFault } from './driver.js';
import type { Card, Fault, Reply, ThreadCommand, ThreadData } from './protocol.js';
import { type KernelName, KERNELS, STRUCTS } from './signatures.generated.js';

/** Gzipped, in base64. */
declare const PACKED_PTX: string;

/** Our PTX is that of CUDA 12.0, for compute capability 6.0. */
const [LEAST_DRIVER, LEAST_CAPABILITY] = [12_000, 6];
const [PROCESSORS, CAPABILITY_MAJOR, CAPABILITY_MINOR] = [16, 75, 76];
const OUT_OF_MEMORY = 2;

const { koffi: koffiPath, library, spills, closed } = workerData as ThreadData;
const koffi = createRequire(koffiPath)(koffiPath) as typeof Koffi;
// The driver compiles the PTX on this stack, and may count on a main thread's size.
koffi.config({ sync_stack_size: 2 ** 23 });

let driver: Driver;
/** What `close` must undo, the last first. */
const undo: (() => void)[] = [];
const kernels = new Map<KernelName, number | bigint>();
const buffers = new Map<number, { readonly address: bigint; readonly itemBytes: number }>();
const struct = Buffer.from(new ArrayBuffer(Math.max(...Object.values(STRUCTS).map(({ size }) => size))));
const parameters = BigUint64Array.of(koffi.address(struct));

/** Takes the first card that `CUDA_VISIBLE_DEVICES` leaves, and shares its primary context with any other library. */
function open(): Card {
  driver = new Driver(koffi, library);
  const driverVersion = Number(driver.get('cuDriverGetVersion'));
  if (driverVersion < LEAST_DRIVER) throw new DriverFault({ kind: 'oldDriver', driverVersion });
  driver.bindAll();
  driver.call('cuInit', 0);
  const device = driver.get('cuDeviceGet', 0);
  const attribute = (number: number): number => Number(driver.get('cuDeviceGetAttribute', number, device));
  const text = Buffer.alloc(256);
  driver.call('cuDeviceGetName', text, text.length, device);
  const name = text.toString('utf8', 0, text.indexOf(0));
  const [major, minor] = [attribute(CAPABILITY_MAJOR), attribute(CAPABILITY_MINOR)];
  if (major < LEAST_CAPABILITY) throw new DriverFault({ kind: 'oldCard', name, capability: `${major}.${minor}` });

  const context = driver.get('cuDevicePrimaryCtxRetain', device);
  undo.push(() => driver.status('cuDevicePrimaryCtxRelease_v2', device));
  driver.call('cuCtxSetCurrent', context);
  const module = driver.get('cuModuleLoadData', gunzipSync(Buffer.from(PACKED_PTX, 'base64')).toString());
  undo.push(() => driver.status('cuModuleUnload', module));
  for (const kernel of Object.keys(KERNELS) as KernelName[])
    kernels.set(kernel, driver.get('cuModuleGetFunction', module, kernel));
  return { name, driverVersion, processors: attribute(PROCESSORS) };
}

/** The context may outlive this thread, when the program that used it was itself a worker. */
function close(): void {
  for (const { address } of buffers.values()) driver.status('cuMemFree_v2', address);
  for (const step of undo.toReversed()) step();
  parentPort!.close();
}

function addressOf({ buffer, offset }: Pointer): bigint {
  const { address, itemBytes } = buffers.get(buffer)!;
  return address + BigInt(offset * itemBytes);
}

/** A pointer, a struct or an array's item that is left out stays 0. */
function fill(type: string, value: unknown, at: number): void {
  if (type === 'int') struct.writeInt32LE(value as number, at);
  else if (type === 'double') struct.writeDoubleLE(value as number, at);
  else if (value && type === 'pointer') struct.writeBigUInt64LE(addressOf(value as Pointer), at);
  else if (value) {
    for (const field of STRUCTS[type].fields) {
      const own = (value as Record<string, unknown>)[field.name];
      (field.count ? (own as unknown[]) : [own]).forEach((item, i) =>
        fill(field.type, item, at + field.offset + 8 * i),
      );
    }
  }
}

function allocate(buffer: number, count: number, itemBytes: number): void {
  const wanted = count * itemBytes;
  const [address, free, total] = [[0], [0], [0]];
  const measure = (): boolean => driver.status('cuMemGetInfo_v2', free, total) === 0;
  const code =
    spills && measure() && wanted > free[0] ? OUT_OF_MEMORY : driver.status('cuMemAlloc_v2', address, wanted);
  if (code === OUT_OF_MEMORY && measure())
    throw new DriverFault({ kind: 'noMemory', wanted, free: Number(free[0]), total: Number(total[0]) });
  driver.check(code, 'cuMemAlloc');
  buffers.set(buffer, { address: BigInt(address[0]), itemBytes });
}

function release({ buffer }: Pointer): void {
  const address = buffers.get(buffer)?.address;
  if (address === undefined) return;
  buffers.delete(buffer);
  // A kernel may still be using it.
  const code = driver.status('cuCtxSynchronize');
  driver.call('cuMemFree_v2', address);
  driver.check(code, 'a kernel');
}

function execute(command: ThreadCommand): void {
  switch (command.op) {
    case 'allocate':
      return allocate(command.at.buffer, command.count, command.item === 'index' ? 4 : 8);
    case 'free':
      return release(command.at);
    case 'clear':
      return driver.call('cuMemsetD8_v2', addressOf(command.at), 0, 8 * command.count);
    case 'write':
      return driver.call('cuMemcpyHtoD_v2', addressOf(command.at), command.host, command.bytes);
    case 'read':
      return driver.call('cuMemcpyDtoH_v2', command.host, addressOf(command.at), command.bytes);
    case 'launch': {
      const { kernel, blocks, threads, task } = command;
      struct.fill(0);
      fill(KERNELS[kernel], task, 0);
      const code = driver.status(
        'cuLaunchKernel',
        kernels.get(kernel),
        blocks,
        1,
        1,
        threads,
        1,
        1,
        0,
        0,
        parameters,
        null,
      );
      return driver.check(code, `the kernel ${kernel}`);
    }
  }
}

function faultOf(work: () => void): Fault | undefined {
  try {
    return void work();
  } catch (error) {
    if (error instanceof DriverFault) return error.fault;
    throw error;
  }
}

/** After a fault, buffers are still freed. */
function executeAll(commands: readonly ThreadCommand[]): Reply {
  let fault: Fault | undefined;
  for (const command of commands) {
    const own = fault && command.op !== 'free' ? undefined : faultOf(() => execute(command));
    fault ??= own;
  }
  const lasting = faultOf(() => driver.check(driver.status('cuCtxSynchronize'), 'a kernel'));
  return { fault: fault ?? lasting, isLost: lasting && driver.status('cuCtxSynchronize') !== 0 };
}

process.on('exit', () => {
  Atomics.store(closed, 0, 1);
  Atomics.notify(closed, 0);
});

let card: Card | undefined;
const fault = faultOf(() => (card = open()));
parentPort!.postMessage({ card, fault } satisfies Reply);
if (!card) close();
parentPort!.on('message', (message: ThreadCommand[] | 'close') =>
  message === 'close' ? close() : parentPort!.postMessage(executeAll(message)),
);
