import { BackendError, messageOf, OUT_OF_MEMORY } from '../../core/errors.js';
import { isNode } from '../../core/platform.js';
import { describeRenderer, isSoftware } from '../hardware.js';
import { type Device, MAX_TENSOR_SIZE } from './device.js';
import { engineOf, type KernelBackend, loadTfjs, type Tf } from './library.js';

interface WebglBackend extends KernelBackend {
  gpgpu: { gl: WebGL2RenderingContext; itemsToPoll: unknown[] };
  textureManager: {
    freeTextures: Record<string, { texture: WebGLTexture }[]> | null;
    numFreeTextures: number;
    _numBytesAllocated: number;
    _numBytesFree: number;
  };
}

/** Empties the queue of errors. Only a lack of memory counts, since a texture that was not allocated causes the rest. */
function outOfMemory(gl: WebGL2RenderingContext): boolean {
  let found = false;
  for (let error; (error = gl.getError()) !== gl.NO_ERROR && error !== gl.CONTEXT_LOST_WEBGL;)
    found ||= error === gl.OUT_OF_MEMORY;
  return found;
}

function emptyPool({ gpgpu, textureManager: pool }: WebglBackend): void {
  for (const spares of Object.values(pool.freeTextures ?? {})) {
    for (const { texture } of spares.splice(0)) gpgpu.gl.deleteTexture(texture);
  }
  pool['_numBytesAllocated'] -= pool['_numBytesFree'];
  pool['_numBytesFree'] = pool.numFreeTextures = 0;
}

export function webglDevice(tf: Tf, instance: KernelBackend): Device {
  const flags = tf.env();
  if (!flags.getBool('WEBGL_RENDER_FLOAT32_ENABLED') || flags.getBool('WEBGL_FORCE_F16_TEXTURES')) {
    throw new BackendError(
      "WebGL renders only float16 here, whose three digits are too few to train. Use backend 'cpu'.",
    );
  }
  const backend = instance as WebglBackend;
  const { gl } = backend.gpgpu;
  const description = describeRenderer(gl);
  return {
    tf,
    kind: 'webgl',
    instance,
    description,
    isGpu: !isSoftware(description),
    maxTensorSize: () => Math.min(MAX_TENSOR_SIZE, flags.getNumber('WEBGL_MAX_TEXTURE_SIZE') ** 2),
    isLost: () => gl.isContextLost(),
    watch(work) {
      work();
      return Promise.resolve(outOfMemory(gl) ? OUT_OF_MEMORY : undefined);
    },
    abandonReads: () => void (backend.gpgpu.itemsToPoll = []),
    trim: () => emptyPool(backend),
  };
}

export async function openWebgl(): Promise<Device> {
  if (isNode() && typeof document === 'undefined')
    throw new BackendError("WebGL needs a browser. In Node, use 'cuda' or 'webgpu'.");
  const tf = await loadTfjs();
  const engine = engineOf(tf);
  const old = engine.registry.webgl as WebglBackend | undefined;
  if (old && !old.gpgpu.gl.isContextLost()) return webglDevice(tf, old);

  // Disposing also drops tfjs's cache of shaders, which died with the context.
  old?.dispose();
  let instance: KernelBackend;
  try {
    if (!tf.env().getBool('HAS_WEBGL'))
      throw new Error('this browser lacks it, has it switched off, or has only a software fallback');
    instance = engine.registryFactory.webgl!.factory() as KernelBackend;
  } catch (cause) {
    throw new BackendError(`WebGL did not start: ${messageOf(cause)}`, { cause });
  }
  engine.registry.webgl = instance;
  if (old && engine.backendInstance === old) engine.backendInstance = instance;
  return webglDevice(tf, instance);
}
