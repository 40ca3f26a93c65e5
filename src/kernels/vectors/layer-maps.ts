// The two changes of variables in JavaScript. Each function takes the inputs `from … to`.
import type { Layer, LayerMap } from './store.js';

type HostMap<Kind = string> = LayerMap<Float64Array> & { readonly kind: Kind };
type HostLayer = Layer<Float64Array>;

function scaleLines(map: HostMap<'scaled'>, weights: Float64Array, layer: HostLayer, from: number, to: number): void {
  const [{ outputs, scales, origins }, { intercepts, matrix, width }] = [map, layer];
  for (let j = from; j < to; j++) {
    for (let k = 0; k < outputs; k++)
      intercepts[k] += (matrix[j * width + k] = weights[j * outputs + k] * scales[j]) * origins[j];
  }
}

function factorLines(map: HostMap<'factors'>, weights: Float64Array, layer: HostLayer, from: number, to: number): void {
  const [{ inputs, origins, hasLinear }, { intercepts, matrix, width }, size] = [map, layer, map.outputs - 2];
  for (let j = from; j < to; j++) {
    const [s, at] = [origins[j], j * width];
    let square = 0;
    for (let f = 0; f < size; f++) {
      const factor = (matrix[at + 2 + f] = weights[j * size + f]);
      square -= (factor * factor) / 2;
      intercepts[2 + f] += s * factor;
    }
    const linear = hasLinear ? weights[inputs * size + j] : 0;
    matrix[at] = linear + 2 * square * s;
    matrix[at + 1] = square;
    intercepts[0] += (linear + square * s) * s;
  }
}

/** How many of the intercepts have weights of their own, which are the map's last. */
export function countIntercepts({ kind, outputs, hasIntercept }: LayerMap<unknown>): number {
  return hasIntercept ? (kind === 'scaled' ? outputs : 1) : 0;
}

/** Fills those lines of the matrix, and adds their share to the intercepts. */
export function toLines(map: HostMap, weights: Float64Array, layer: HostLayer, from: number, to: number): void {
  if (map.kind === 'scaled') scaleLines(map, weights, layer, from, to);
  else factorLines(map, weights, layer, from, to);
}

export function fromLines(
  map: HostMap,
  weights: Float64Array,
  { intercepts, matrix, width }: HostLayer,
  factor: number,
  gradient: Float64Array,
  from: number,
  to: number,
): void {
  const { inputs, outputs, origins } = map;
  for (let j = from, size = outputs - 2; j < to; j++) {
    const [s, at] = [origins[j], j * width];
    if (map.kind === 'scaled') {
      for (let k = 0; k < outputs; k++)
        gradient[j * outputs + k] = (matrix[at + k] + intercepts[k] * s) * map.scales[j] * factor;
      continue;
    }
    const linear = matrix[at] + s * intercepts[0];
    const square = matrix[at + 1] + s * (matrix[at] + linear);
    for (let f = 0; f < size; f++)
      gradient[j * size + f] = (matrix[at + 2 + f] + s * intercepts[2 + f] - weights[j * size + f] * square) * factor;
    if (map.hasLinear) gradient[inputs * size + j] = linear * factor;
  }
}
