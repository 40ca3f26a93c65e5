// The changes of variables of kernels/vectors/layer-maps.ts, for the inputs `from … to`.
// Those to a layer write their share of its intercepts to `sums`.
import { addTo, at, clear } from './memory';

/** The host writes these fields in this order. */
@unmanaged
class LayerMap {
  outputs: usize;
  width: usize;
  origins: usize;
  /** Of a scaled layer. */
  scales: usize;
  weights: usize;
  intercepts: usize;
  matrix: usize;
  gradient: usize;
  /** Of factors: where the linear weights begin among the weights, or 0 if there are none. */
  firstLinear: usize;
}

function valueAt(array: usize, index: usize): f64 {
  return load<f64>(at(array, index));
}

/** One output's loop is over the inputs, with its sum in a register. */
function scaleColumn(from: usize, to: usize, map: LayerMap): f64 {
  const weights = map.weights;
  const scales = map.scales;
  const origins = map.origins;
  const matrix = map.matrix;
  const width = map.width;
  let sum: f64 = 0;
  for (let j = from; j < to; j++) {
    const value = valueAt(weights, j) * valueAt(scales, j);
    store<f64>(at(matrix, j * width), value);
    sum += value * valueAt(origins, j);
  }
  return sum;
}

export function toScaled(from: usize, to: usize, sums: usize, map: LayerMap): void {
  const outputs = map.outputs;
  if (outputs == 1) return store<f64>(sums, scaleColumn(from, to, map));
  clear(sums, outputs);
  for (let j = from; j < to; j++) {
    const weights = at(map.weights, j * outputs);
    const line = at(map.matrix, j * map.width);
    const scale = valueAt(map.scales, j);
    const origin = valueAt(map.origins, j);
    for (let k: usize = 0; k < outputs; k++) {
      const value = valueAt(weights, k) * scale;
      store<f64>(at(line, k), value);
      addTo(at(sums, k), value * origin);
    }
  }
}

function unscaleColumn(from: usize, to: usize, map: LayerMap, factor: f64): void {
  const gradient = map.gradient;
  const scales = map.scales;
  const origins = map.origins;
  const matrix = map.matrix;
  const width = map.width;
  const slope = load<f64>(map.intercepts);
  for (let j = from; j < to; j++)
    store<f64>(
      at(gradient, j),
      (valueAt(matrix, j * width) + slope * valueAt(origins, j)) * valueAt(scales, j) * factor,
    );
}

export function fromScaled(from: usize, to: usize, _: usize, map: LayerMap, factor: f64): void {
  const outputs = map.outputs;
  if (outputs == 1) return unscaleColumn(from, to, map, factor);
  const slopes = map.intercepts;
  for (let j = from; j < to; j++) {
    const gradient = at(map.gradient, j * outputs);
    const line = at(map.matrix, j * map.width);
    const scale = valueAt(map.scales, j);
    const origin = valueAt(map.origins, j);
    for (let k: usize = 0; k < outputs; k++)
      store<f64>(at(gradient, k), (valueAt(line, k) + valueAt(slopes, k) * origin) * scale * factor);
  }
}

export function toFactors(from: usize, to: usize, sums: usize, map: LayerMap): void {
  const size = map.outputs - 2;
  clear(sums, map.outputs);
  for (let j = from; j < to; j++) {
    const factors = at(map.weights, j * size);
    const line = at(map.matrix, j * map.width);
    const s = valueAt(map.origins, j);
    let squares: f64 = 0;
    for (let f: usize = 0; f < size; f++) {
      const factor = valueAt(factors, f);
      store<f64>(at(line, f), factor, 16);
      squares += factor * factor;
      if (s != 0) addTo(at(sums, 2 + f), s * factor);
    }
    const linear = map.firstLinear ? valueAt(map.weights, map.firstLinear + j) : 0;
    store<f64>(line, linear - squares * s);
    store<f64>(line, -0.5 * squares, 8);
    addTo(sums, (linear - 0.5 * squares * s) * s);
  }
}

export function fromFactors(from: usize, to: usize, _: usize, map: LayerMap, factor: f64): void {
  const size = map.outputs - 2;
  const slopes = map.intercepts;
  for (let j = from; j < to; j++) {
    const factors = at(map.weights, j * size);
    const gradient = at(map.gradient, j * size);
    const line = at(map.matrix, j * map.width);
    const s = valueAt(map.origins, j);
    const linear = load<f64>(line) + s * load<f64>(slopes);
    const square = load<f64>(line, 8) + s * (load<f64>(line) + linear);
    for (let f: usize = 0; f < size; f++) {
      const slope = valueAt(line, 2 + f) + s * valueAt(slopes, 2 + f) - valueAt(factors, f) * square;
      store<f64>(at(gradient, f), slope * factor);
    }
    if (map.firstLinear) store<f64>(at(map.gradient, map.firstLinear + j), linear * factor);
  }
}
