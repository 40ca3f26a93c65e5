// The changes of variables of kernels/vectors/layer-maps.ts, on some lines of a layer. A thread takes one number of them.
import { kernel, type Kernel } from './kernel.js';

const LINES = { weights: 'numbers', origins: 'numbers', lines: 'count', outputs: 'count' } as const;
const TO = { ...LINES, scales: 'numbers', linear: 'numbers', matrix: 'output', shares: 'output' } as const;
/** `slopes` are the intercepts of the layer's gradient. */
const FROM = {
  ...LINES,
  scales: 'numbers',
  matrix: 'numbers',
  slopes: 'numbers',
  gradient: 'output',
  linear: 'output',
  factor: 'real',
} as const;

const onLines = (body: string): string => /* wgsl */ `
fn run(group: u32, thread: u32) {
  let at = group * THREADS + thread;
  let j = at / task.outputs;
  let k = at % task.outputs;
  if (j >= task.lines) { return; }
${body}
}`;

export const TO_LINES: Record<'scaled' | 'factors', Kernel<typeof TO>> = {
  scaled: kernel('toScaled', TO, onLines('set_matrix(at, weights(at) * scales(j));')),
  factors: kernel(
    'toFactors',
    TO,
    onLines(/* wgsl */ `
  let size = task.outputs - 2;
  if (k >= 2) { set_matrix(at, weights(j * size + k - 2)); }
  if (k > 0) { return; }
  var square = 0.0;
  for (var f = j * size; f < (j + 1) * size; f++) { square -= weights(f) * weights(f) / 2; }
  var own = 0.0;
  if (has_linear()) { own = linear(j); }
  set_matrix(at, own + 2 * square * origins(j));
  set_matrix(at + 1, square);
  set_shares(j, (own + square * origins(j)) * origins(j));`),
  ),
};

export const FROM_LINES: Record<'scaled' | 'factors', Kernel<typeof FROM>> = {
  scaled: kernel(
    'fromScaled',
    FROM,
    onLines('set_gradient(at, (matrix(at) + slopes(k) * origins(j)) * scales(j) * task.factor);'),
  ),
  factors: kernel(
    'fromFactors',
    FROM,
    onLines(/* wgsl */ `
  let s = origins(j);
  let own = matrix(at - k) + s * slopes(0);
  let square = matrix(at - k + 1) + s * (matrix(at - k) + own);
  let place = j * (task.outputs - 2) + k - 2;
  if (k >= 2) { set_gradient(place, (matrix(at) + s * slopes(k) - weights(place) * square) * task.factor); }
  if (k == 0 && has_linear()) { set_linear(j, own * task.factor); }`),
  ),
};
