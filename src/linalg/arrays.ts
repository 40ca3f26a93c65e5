export function dot(a: Float64Array, b: Float64Array): number {
  // Two sums, so that each addition need not wait for the last.
  let even = 0;
  let odd = 0;
  let i = 0;
  for (; i + 1 < a.length; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return even + odd + (i < a.length ? a[i] * b[i] : 0);
}

export function norm(a: Float64Array): number {
  return Math.sqrt(dot(a, a));
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** target += factor · source */
export function addScaled(target: Float64Array, factor: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

/** base + factor · direction */
export function plusScaled(base: Float64Array, factor: number, direction: Float64Array): Float64Array {
  const result = new Float64Array(base.length);
  for (let i = 0; i < base.length; i++) result[i] = base[i] + factor * direction[i];
  return result;
}

export function scale(target: Float64Array, factor: number): void {
  for (let i = 0; i < target.length; i++) target[i] *= factor;
}

/** The position of the first largest of `count` values that begin at `start`. */
export function argmax(values: ArrayLike<number>, start = 0, count = values.length): number {
  let best = 0;
  for (let i = 1; i < count; i++) if (values[start + i] > values[start + best]) best = i;
  return best;
}

/** The position of `value` in the ascending `sorted[start … end)`, or −1. */
export function findSorted(sorted: ArrayLike<number>, value: number, start = 0, end = sorted.length): number {
  while (start < end) {
    const middle = Math.floor((start + end) / 2);
    if (sorted[middle] === value) return middle;
    if (sorted[middle] < value) start = middle + 1;
    else end = middle;
  }
  return -1;
}

/** The position of the first NaN or infinity in `values[start … end)`, or −1. */
export function findNonFinite(values: Float64Array, start = 0, end = values.length): number {
  for (let i = start; i < end; i++) if (!Number.isFinite(values[i])) return i;
  return -1;
}

/** Subtracts its mean from each run of `width` values. */
export function centre(values: Float64Array, width: number): Float64Array {
  for (let start = 0; start < values.length; start += width) {
    const run = values.subarray(start, start + width);
    const mean = sum(run) / width;
    for (let k = 0; k < width; k++) run[k] -= mean;
  }
  return values;
}
