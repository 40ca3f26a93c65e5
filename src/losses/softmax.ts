/** Writes the probabilities of `count` scores, and returns log Σ e^score. */
export function softmax(scores: Float64Array, at: number, count: number, out: Float64Array, outAt: number): number {
  let largest = -Infinity;
  for (let k = 0; k < count; k++) largest = Math.max(largest, scores[at + k]);
  let total = 0;
  for (let k = 0; k < count; k++) total += out[outAt + k] = Math.exp(scores[at + k] - largest);
  for (let k = 0; k < count; k++) out[outAt + k] /= total;
  return largest + Math.log(total);
}
