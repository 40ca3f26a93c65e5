import type { Targets } from '../../kernels/backend.js';
import { sum } from '../../linalg/arrays.js';

const SAMPLE_ROWS = 2 ** 14;

/** A weighted quantile of the labels, or of a function of them. It is exact for a few rows, and from a sample of many. */
export function sampleQuantile(
  { labels, weights }: Targets,
  share: number,
  of: (label: number) => number = Number,
): number {
  const size = Math.min(labels.length, SAMPLE_ROWS);
  // Steps of the golden ratio meet no period that the rows may have.
  const rowAt = (i: number): number =>
    size === labels.length ? i : Math.floor(((i * 0.6180339887498949) % 1) * labels.length);
  const sample = Array.from({ length: size }, (_, i) => ({
    value: of(labels[rowAt(i)]),
    weight: weights?.[rowAt(i)] ?? 1,
  }));
  // A little less, so that the weights' units do not decide a tie.
  let left = (share - 1e-9) * sum(sample.map(({ weight }) => weight));
  sample.sort((a, b) => a.value - b.value);
  return (sample.find(({ weight }) => (left -= weight) <= 0) ?? sample[size - 1]).value;
}
