// Counts what reaches a real WebGPU device.

/** Replaces a method of one object, until the returned function is called. */
export function patch(target, name, replacement) {
  const original = target[name].bind(target);
  Object.defineProperty(target, name, { value: (...args) => replacement(original, ...args), configurable: true });
  return () => delete target[name];
}

/** Also of buffers that were made earlier. */
function watchReads(gpu, sizes) {
  const sample = gpu.createBuffer({ size: 4, usage: 1 });
  const [prototype, { mapAsync }] = [Object.getPrototypeOf(sample), sample];
  sample.destroy();
  const define = (value) => Object.defineProperty(prototype, 'mapAsync', { value });
  define(function (mode, offset, size) {
    sizes.push(size);
    return mapAsync.call(this, mode, offset, size);
  });
  return () => define(mapAsync);
}

/** `work` gets the counts as they grow. Sizes are in bytes, and `live` are the buffers that it has made and not destroyed. */
export async function watchGpu(gpu, work) {
  const seen = {
    submits: 0,
    reads: [],
    writes: [],
    made: 0,
    live: 0,
    liveBytes: 0,
    peakBytes: 0,
    largestBuffer: 0,
    largestGrid: 0,
    kernels: [],
  };
  const restores = [
    watchReads(gpu, seen.reads),
    patch(gpu.queue, 'submit', (submit, commands) => (seen.submits++, submit(commands))),
    patch(gpu.queue, 'writeBuffer', (write, buffer, offset, array, first, count) => {
      const UNIFORM = 64;
      if (!(buffer.usage & UNIFORM)) seen.writes.push(4 * count);
      write(buffer, offset, array, first, count);
    }),
    patch(gpu, 'createBuffer', (create, descriptor) => {
      const [buffer, { size }] = [create(descriptor), descriptor];
      Object.assign(seen, { made: seen.made + 1, live: seen.live + 1, liveBytes: seen.liveBytes + size });
      seen.peakBytes = Math.max(seen.peakBytes, seen.liveBytes);
      seen.largestBuffer = Math.max(seen.largestBuffer, size);
      const restore = patch(
        buffer,
        'destroy',
        (destroy) => (seen.live--, (seen.liveBytes -= size), restore(), destroy()),
      );
      return buffer;
    }),
    patch(gpu, 'createCommandEncoder', (create) => {
      const encoder = create();
      patch(encoder, 'beginComputePass', (begin) => {
        const pass = begin();
        patch(pass, 'setPipeline', (set, pipeline) => (seen.kernels.push(pipeline.label), set(pipeline)));
        patch(pass, 'dispatchWorkgroups', (dispatch, count) => {
          seen.largestGrid = Math.max(seen.largestGrid, count);
          dispatch(count);
        });
        return pass;
      });
      return encoder;
    }),
  ];
  try {
    await work(seen);
  } finally {
    for (const restore of restores) restore();
  }
  return seen;
}
