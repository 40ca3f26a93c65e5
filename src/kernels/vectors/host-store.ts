// Vectors as plain arrays: for problems on the host, and wherever a backend's own store is missing or does not suit.
import type { Run } from '../../core/run.js';
import { addScaled, dot } from '../../linalg/arrays.js';
import { countIntercepts, fromLines, toLines } from './layer-maps.js';
import { hostOperations } from './operations.generated.js';
import { OPERATION_TABLE, type OperationName } from './operations.js';
import { countMapped, type Later, type Layer, type LayerMap, ready, type VectorStore } from './store.js';

/** Numbers between two pauses. */
const STEP = 2 ** 16;

export function pickFrom(vectors: readonly Float64Array[], places: Int32Array): Float64Array {
  const picked = new Float64Array(places.length * vectors.length);
  vectors.forEach((vector, k) => places.forEach((place, i) => (picked[i * vectors.length + k] = vector[place])));
  return picked;
}

export class HostStore implements VectorStore<Float64Array> {
  readonly threads = 1;

  constructor(private readonly run: Run) {}

  allocate(length: number): Float64Array {
    return new Float64Array(length);
  }

  part(place: Float64Array, start: number, length: number): Float64Array {
    return place.subarray(start, start + length);
  }

  async write(to: Float64Array, values: Float64Array): Promise<void> {
    to.set(values);
  }

  async read(from: Float64Array): Promise<Later<Float64Array>> {
    return ready(from.slice());
  }

  async pick(vectors: readonly Float64Array[], places: Int32Array): Promise<Float64Array> {
    return pickFrom(vectors, places);
  }

  async apply(
    name: OperationName,
    length: number,
    vectors: readonly Float64Array[],
    scalars: readonly number[],
  ): Promise<Later<number[]>> {
    const { sums, takesLeast } = OPERATION_TABLE[name];
    const totals = Object.keys(sums).map(() => (takesLeast ? Infinity : 0));
    await this.inSteps(length, 1, (from, to) => hostOperations[name](vectors, scalars, totals, from, to));
    return ready(totals);
  }

  async dots(
    length: number,
    left: readonly Float64Array[],
    right: readonly Float64Array[],
  ): Promise<Later<Float64Array>> {
    const products = new Float64Array(left.length * right.length);
    await this.inSteps(length, 1, (from, to) => {
      let at = 0;
      for (const a of left) for (const b of right) products[at++] += dot(a.subarray(from, to), b.subarray(from, to));
    });
    return ready(products);
  }

  combine(
    length: number,
    sum: Float64Array,
    factors: readonly number[],
    terms: readonly Float64Array[],
  ): Promise<void> {
    return this.inSteps(length, 1, (from, to) => {
      const piece = sum.subarray(from, to).fill(0);
      terms.forEach((term, k) => addScaled(piece, factors[k], term.subarray(from, to)));
    });
  }

  async toLayer(map: LayerMap<Float64Array>, weights: Float64Array, layer: Layer<Float64Array>): Promise<void> {
    layer.intercepts.fill(0, 0, map.outputs);
    await this.inSteps(map.inputs, map.outputs, (from, to) => toLines(map, weights, layer, from, to));
    const [count, end] = [countIntercepts(map), countMapped(map)];
    for (let k = 0; k < count; k++) layer.intercepts[k] += weights[end - count + k];
  }

  async fromLayer(
    map: LayerMap<Float64Array>,
    weights: Float64Array,
    layer: Layer<Float64Array>,
    factor: number,
    gradient: Float64Array,
  ): Promise<void> {
    await this.inSteps(map.inputs, map.outputs, (from, to) =>
      fromLines(map, weights, layer, factor, gradient, from, to),
    );
    const [count, end] = [countIntercepts(map), countMapped(map)];
    for (let k = 0; k < count; k++) gradient[end - count + k] = layer.intercepts[k] * factor;
  }

  dispose(): void {}

  private async inSteps(count: number, cost: number, work: (from: number, to: number) => void): Promise<void> {
    const step = Math.ceil(STEP / cost);
    for (let from = 0; from < count; from += step) {
      if (from > 0) await this.run.pause();
      work(from, Math.min(count, from + step));
    }
  }
}
