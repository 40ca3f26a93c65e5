// Estimates of a job's time on each kind of backend, by which `auto` chooses.
import type { Rows } from '../linalg/rows.js';
import type { Job } from './backend.js';

const TYPICAL_PASSES = 50;
/** A sparse entry costs this many dense values in a pass. */
const SPARSE_PASS = 5;

// Rounded from the benchmark, for one core. What more cores gain, and the speed of a server's memory, are estimates.
const CPU = {
  secondsPerValue: 0.55e-9,
  secondsPerProduct: 0.2e-9,
  copySecondsPerByte: 0.1e-9,
  coreExponent: 0.8,
  mostValuesPerSecond: 1.5e10,
};

// Not measured: a gaming card on PCIe 3, whose float64 rate is the lowest that we expect.
const CUDA = {
  startSeconds: 0.6,
  fitSeconds: 0.01,
  passSeconds: 5e-4,
  uploadBytesPerSecond: 8e9,
  valuesPerSecond: 3e10,
  productsPerSecond: 1.5e11,
};

// The host's costs of the tfjs backends. The GPU's own time counts as 0.
const TFJS = { startSeconds: 0.5, cpuSecondsPerValue: 0.3e-9, uploadSecondsPerValue: 6e-9, sparseUpload: 12 };

interface Work {
  readonly passes: number;
  readonly bytes: number;
  /** In a pass: the values that are read, and the multiply-adds. */
  readonly values: number;
  readonly products: number;
}

function workOf({ layout, numRows, values: { length } }: Rows, { width, passes, formsGram }: Job): Work {
  const values = layout === 'sparse' ? SPARSE_PASS * length : length;
  return {
    passes: Math.min(passes, TYPICAL_PASSES),
    bytes: (layout === 'sparse' ? 12 : 8) * length,
    values,
    products: values * (formsGram ? length / numRows / 2 : 2 * width),
  };
}

/** `isStarted` says that this process has paid for CUDA's start already. */
export function cudaRepays(rows: Rows, job: Job, cores: number, isStarted: boolean): boolean {
  const { passes, bytes, values, products } = workOf(rows, job);
  const onOneCore = Math.max(values * CPU.secondsPerValue, products * CPU.secondsPerProduct);
  const cpuPass = Math.max(onOneCore / cores ** CPU.coreExponent, values / CPU.mostValuesPerSecond);
  const cudaPass = CUDA.passSeconds + Math.max(values / CUDA.valuesPerSecond, products / CUDA.productsPerSecond);
  const preparation = (isStarted ? 0 : CUDA.startSeconds) + CUDA.fitSeconds + bytes / CUDA.uploadBytesPerSecond;
  return preparation + passes * cudaPass < bytes * CPU.copySecondsPerByte + passes * cpuPass;
}

export function tfjsRepays(rows: Rows, job: Job): boolean {
  const { passes, values } = workOf(rows, job);
  const uploaded = rows.values.length * (rows.layout === 'sparse' ? TFJS.sparseUpload : 1);
  return (
    values * job.width * passes * TFJS.cpuSecondsPerValue > TFJS.startSeconds + uploaded * TFJS.uploadSecondsPerValue
  );
}
