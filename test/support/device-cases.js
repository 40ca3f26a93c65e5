// What each of a browser's GPU backends must do, as `{ name, run(backend, numRuns) }`.
import { float32Cases } from './float32-cases.js';
import { lossCases } from './loss-cases.js';
import { tfjsCases } from './tfjs-cases.js';
import { fitCases } from './webgpu-fit-cases.js';
import { kernelCases } from './webgpu-kernel-cases.js';

// The losses come last, since a new device compiles its shaders again.
export const CASES = {
  webgl: [...tfjsCases, ...lossCases],
  webgpu: [...kernelCases, ...float32Cases, ...fitCases, ...lossCases],
};
