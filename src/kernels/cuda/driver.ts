// The NVIDIA driver's functions, for the thread that calls them.
import type * as Koffi from 'koffi';
import type { Fault } from './protocol.js';

// Handles and device addresses are 64-bit numbers. Each function returns 0 or the code of an error.
const SIGNATURES = {
  cuDriverGetVersion: '_Out_ int*',
  cuInit: 'uint',
  cuDeviceGet: '_Out_ int*, int',
  cuDeviceGetName: 'void*, int, int',
  cuDeviceGetAttribute: '_Out_ int*, int, int',
  cuDevicePrimaryCtxRetain: '_Out_ uint64*, int',
  cuDevicePrimaryCtxRelease_v2: 'int',
  cuCtxSetCurrent: 'uint64',
  cuCtxSynchronize: '',
  cuModuleLoadData: '_Out_ uint64*, str',
  cuModuleUnload: 'uint64',
  cuModuleGetFunction: '_Out_ uint64*, uint64, str',
  cuMemGetInfo_v2: '_Out_ size_t*, _Out_ size_t*',
  cuMemAlloc_v2: '_Out_ uint64*, size_t',
  cuMemFree_v2: 'uint64',
  cuMemcpyHtoD_v2: 'uint64, uint64, size_t',
  cuMemcpyDtoH_v2: 'uint64, uint64, size_t',
  cuMemsetD8_v2: 'uint64, uint8, size_t',
  cuLaunchKernel: 'uint64, uint, uint, uint, uint, uint, uint, uint, uint64, void*, void*',
  cuGetErrorName: 'int, _Out_ const char**',
};
type DriverFunction = keyof typeof SIGNATURES;

const RTLD_LAZY = 1;

export class DriverFault extends Error {
  constructor(readonly fault: Fault) {
    super(fault.kind);
  }
}

export class Driver {
  private readonly library: ReturnType<typeof Koffi.load>;
  private readonly functions = new Map<DriverFunction, (...args: unknown[]) => number>();

  constructor(koffi: typeof Koffi, name: string) {
    try {
      this.library = koffi.load(name);
    } catch (error) {
      throw new DriverFault({ kind: 'noDriver', detail: (error as Error).message });
    }
    // koffi unloads a library when its thread ends, but the driver has threads of its own by then.
    if (process.platform === 'linux') this.library.func('void* dlopen(str, int)')(name, RTLD_LAZY);
    if (process.platform === 'win32') koffi.load('kernel32.dll').func('void* LoadLibraryA(str)')(name);
  }

  /** Not before the driver's version is known, since an old one lacks some. koffi must not be stopped while it binds. */
  bindAll(): void {
    for (const name of Object.keys(SIGNATURES) as DriverFunction[]) this.bound(name);
  }

  status(name: DriverFunction, ...args: unknown[]): number {
    return this.bound(name)(...args);
  }

  check(code: number, doing: string): void {
    if (code === 0) return;
    const name: (string | null)[] = [null];
    this.status('cuGetErrorName', code, name);
    throw new DriverFault({ kind: 'call', doing, code, name: name[0] ?? `error ${code}` });
  }

  call(name: DriverFunction, ...args: unknown[]): void {
    this.check(this.status(name, ...args), name);
  }

  /** For a function whose first argument is its result. */
  get(name: DriverFunction, ...args: unknown[]): number | bigint {
    const result = [0];
    this.call(name, result, ...args);
    return result[0];
  }

  private bound(name: DriverFunction): (...args: unknown[]) => number {
    if (!this.functions.has(name)) this.functions.set(name, this.library.func(`int ${name}(${SIGNATURES[name]})`));
    return this.functions.get(name)!;
  }
}
