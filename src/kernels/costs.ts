// Estimates of a job's time on a backend, by which `auto` chooses.
import { entryCount, pagesOf } from '../linalg/paged-rows.js';
import type { Rows } from '../linalg/rows.js';
import type { Job } from './backend.js';

/** Seconds, for rows of one layout. An entry is a stored value. */
export interface Costs {
  readonly fit: number;
  /** For each entry. */
  readonly upload: number;
  /** A pass takes this, and the longer of reading its entries and of doing its multiply-adds. */
  readonly pass: number;
  readonly entry: number;
  readonly product: number;
}

export type CostTable = Readonly<Record<Rows['layout'], Costs>>;

/** Rounded from the benchmark. */
export const ONE_CORE: CostTable = {
  dense: { fit: 0, upload: 0.8e-9, pass: 0, entry: 0.55e-9, product: 0.2e-9 },
  sparse: { fit: 0, upload: 1.2e-9, pass: 0, entry: 2.75e-9, product: 1e-9 },
};

/** Not measured: a gaming card on PCIe 3, whose float64 rate is the lowest that we expect. */
export const CUDA: CostTable = {
  dense: { fit: 0.01, upload: 1e-9, pass: 5e-4, entry: 0.033e-9, product: 0.0067e-9 },
  sparse: { fit: 0.01, upload: 1.5e-9, pass: 5e-4, entry: 0.167e-9, product: 0.033e-9 },
};
export const CUDA_START = 0.6;

/** The most that may be hoped of WebGPU or WebGL, which says whether to measure them. The uploads are the host's work. */
export const BEST_FLOAT32: CostTable = {
  dense: { fit: 0.02, upload: 3e-9, pass: 3e-4, entry: 0.005e-9, product: 0.0005e-9 },
  sparse: { fit: 0.02, upload: 10e-9, pass: 3e-4, entry: 0.03e-9, product: 0.01e-9 },
};
/** To open such a device and measure it. */
export const FLOAT32_START = 0.5;
/** Float32 loses Spark's exact steps, and so must be this many times quicker. */
export const FLOAT32_GAIN = 2;

/** Solvers mostly stop before `maxIter`, and Newton's steps are fewer still. */
const TYPICAL_PASSES = { gradient: 50, gram: 8 };
/** An estimate: reading and preparing a page takes the host as long as a few uploads of it. */
const PAGED_UPLOADS = 3;
/** Estimates: what more cores gain, and the least time in which a server's memory gives an entry. */
const CORE_EXPONENT = 0.8;
const LEAST_ENTRY = { dense: 0.067e-9, sparse: 0.33e-9 };

export function onCores(one: Costs, layout: Rows['layout'], cores: number): Costs {
  const gain = cores ** CORE_EXPONENT;
  const entry = Math.max(one.entry / gain, Math.min(one.entry, LEAST_ENTRY[layout]));
  return { ...one, entry, product: one.product / gain };
}

export interface Circumstances {
  readonly isUploaded?: boolean;
  /** Such backends form a Gram matrix by whole strips of columns, also of sparse rows. */
  readonly isFloat32?: boolean;
}

export function secondsFor(rows: Rows, job: Job, costs: Costs, { isUploaded, isFloat32 }: Circumstances): number {
  const entries = entryCount(rows);
  const gramPartners = isFloat32 ? rows.numCols : entries / rows.numRows / 2;
  const products = entries * (job.formsGram ? gramPartners : 2 * job.width);
  const pass = costs.pass + Math.max(entries * costs.entry, products * costs.product);
  const passes = Math.min(job.passes, TYPICAL_PASSES[job.formsGram ? 'gram' : 'gradient']);
  // Pages may have to come again for each pass, and the host then prepares them for a GPU each time.
  const uploads = pagesOf(rows) && costs.fit > 0 ? PAGED_UPLOADS * passes : Number(!isUploaded);
  return costs.fit + uploads * entries * costs.upload + passes * pass;
}
