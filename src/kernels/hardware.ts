// What graphics hardware there is, found without loading tfjs.
import type * as Koffi from 'koffi';
import { BackendError, firstLineOf, messageOf } from '../core/errors.js';
import { importOptional, isNode, nodeModule } from '../core/platform.js';

export function isSoftware(description: string): boolean {
  return /swiftshader|llvmpipe|lavapipe|softpipe|software|basic render|warp/i.test(description);
}

export function describeRenderer(gl: WebGL2RenderingContext): string {
  const names = gl.getExtension('WEBGL_debug_renderer_info');
  return String(gl.getParameter(names?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER));
}

export function describeAdapter(info: GPUAdapterInfo | undefined): string {
  const name = info?.description || [info?.vendor, info?.architecture].filter(Boolean).join(' ') || 'a WebGPU adapter';
  return info?.isFallbackAdapter ? `${name} (software)` : name;
}

/** Dawn must stay referenced for as long as its devices are in use. */
let dawn: GPU | undefined;

/** In Node, WebGPU comes from the `webgpu` package. */
async function startDawn(): Promise<GPU> {
  try {
    const { create } = await importOptional<{ create(flags: string[]): GPU }>('webgpu');
    // Our kernels write their workgroup memory before they read it.
    return (dawn ??= create(['enable-dawn-features=disable_workgroup_init']));
  } catch (cause) {
    const missing = (cause as { code?: string }).code === 'ERR_MODULE_NOT_FOUND';
    const problem = missing ? 'is not installed. Run: npm install webgpu' : `did not load: ${messageOf(cause)}`;
    throw new BackendError(`WebGPU in Node needs the webgpu package, which ${problem}`, { cause });
  }
}

export async function findAdapter(): Promise<GPUAdapter> {
  const gpu = globalThis.navigator?.gpu ?? (isNode() ? await startDawn() : undefined);
  if (!gpu) throw new BackendError('this browser lacks WebGPU, or the page is not served over HTTPS or from localhost');
  const adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' }).catch(() => null);
  if (!adapter)
    throw new BackendError('WebGPU found no adapter. It needs a GPU with a driver for Vulkan, Metal or Direct3D 12.');
  return adapter;
}

export async function mayHaveWebgpu(): Promise<boolean> {
  return findAdapter().then(
    (adapter) => !isSoftware(describeAdapter(adapter.info)),
    () => false,
  );
}

let webglProbe: boolean | undefined;

export function mayHaveWebgl(): boolean {
  if (webglProbe === undefined) {
    const canvas =
      typeof OffscreenCanvas === 'function' ? new OffscreenCanvas(1, 1) : globalThis.document?.createElement('canvas');
    const gl = canvas?.getContext('webgl2') as WebGL2RenderingContext | null | undefined;
    webglProbe = Boolean(gl && !isSoftware(describeRenderer(gl)));
    // A page may have only a few contexts.
    gl?.getExtension('WEBGL_lose_context')?.loseContext();
  }
  return webglProbe;
}

export const cudaLibrary = (): string => (process.platform === 'win32' ? 'nvcuda.dll' : 'libcuda.so.1');

export async function loadKoffi(): Promise<typeof Koffi> {
  try {
    return (await importOptional<{ default: typeof Koffi }>('koffi')).default;
  } catch (cause) {
    const problem = firstLineOf(cause);
    throw new BackendError(
      `the cuda backend needs the koffi package, which did not load (${problem}). Run: npm install koffi`,
      { cause },
    );
  }
}

/** Whether the machine has NVIDIA's driver, working or not: its device file, or its library. */
export async function mayHaveCuda(): Promise<boolean> {
  if (!isNode() || process.platform === 'darwin') return false;
  if ((await nodeModule('node:fs')).existsSync('/dev/nvidiactl')) return true;
  return loadKoffi()
    .then((koffi) => Boolean(koffi.load(cudaLibrary())))
    .catch(() => false);
}
