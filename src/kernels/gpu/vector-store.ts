import type { Run } from '../../core/run.js';
import { countIntercepts } from '../vectors/layer-maps.js';
import { OPERATION_TABLE, type OperationName } from '../vectors/operations.js';
import { countMapped, type Later, type Layer, type LayerMap, ready, type VectorStore } from '../vectors/store.js';
import { advance, into, type Lines, type Pointer, rowMajor } from './operands.js';
import type { Workspace } from './workspace.js';

/** Vectors on a GPU. Their work joins the queue of the passes, which is sent when a result is needed here. */
export abstract class GpuStore<Space extends Workspace> implements VectorStore<Pointer> {
  readonly threads = 1;

  /** The `space` is its runner's, and takes the vectors with it. */
  constructor(
    protected readonly space: Space,
    private readonly run: Run,
  ) {}

  abstract pick(vectors: readonly Pointer[], places: Int32Array): Promise<Float64Array>;
  abstract dots(length: number, left: readonly Pointer[], right: readonly Pointer[]): Promise<Later<Float64Array>>;
  abstract combine(length: number, to: Pointer, factors: readonly number[], terms: readonly Pointer[]): Promise<void>;
  abstract fromLayer(...args: Parameters<VectorStore<Pointer>['fromLayer']>): Promise<void>;
  /** Returns each block's line of sums. */
  protected abstract launchOperation(...args: Parameters<VectorStore<Pointer>['apply']>): Lines[];
  /** Fills a layer's matrix, and for factors the `shares` that each feature has in the first intercept. */
  protected abstract toLines(map: LayerMap<Pointer>, weights: Pointer, matrix: Pointer, shares?: Pointer): void;

  allocate(length: number): Pointer {
    return this.space.allocate(length);
  }

  part(place: Pointer, start: number): Pointer {
    return advance(place, start);
  }

  write(to: Pointer, values: Float64Array): Promise<void> {
    this.space.write(to, values);
    return this.space.submit(this.run);
  }

  async read(from: Pointer, length: number): Promise<Later<Float64Array>> {
    const [{ space }, values] = [this, new Float64Array(length)];
    space.read(from, values);
    const { submits } = space;
    return async () => {
      if (space.submits === submits) await space.submit(this.run);
      return values;
    };
  }

  async apply(
    name: OperationName,
    length: number,
    vectors: readonly Pointer[],
    scalars: readonly number[],
  ): Promise<Later<number[]>> {
    const { sums, takesLeast } = OPERATION_TABLE[name];
    const [partials, numSums] = [this.launchOperation(name, length, vectors, scalars), Object.keys(sums).length];
    if (numSums === 0) return ready([]);
    const reads = await Promise.all(partials.map(({ values, rows }) => this.read(values, rows * numSums)));
    // Adding a few hundred numbers here is quicker than another launch, and is done in float64.
    return async () => {
      const totals: number[] = new Array(numSums).fill(takesLeast ? Infinity : 0);
      for (const read of reads) {
        (await read()).forEach((value, at) => {
          const k = at % numSums;
          totals[k] = takesLeast ? Math.min(totals[k], value) : totals[k] + value;
        });
      }
      return totals;
    };
  }

  /** On a GPU no line of a layer is padded. */
  async toLayer(map: LayerMap<Pointer>, weights: Pointer, { intercepts, matrix }: Layer<Pointer>): Promise<void> {
    const [{ space }, { inputs: depth, outputs, origins }] = [this, map];
    const own = map.hasIntercept ? advance(weights, countMapped(map) - countIntercepts(map)) : undefined;
    const addOrigins = (first: number, start?: Pointer): void => {
      const [a, b] = [rowMajor(origins, 1), rowMajor(advance(matrix, first), outputs)];
      const result = into(advance(intercepts, first), outputs, start);
      space.multiply({ a, b, rows: 1, columns: outputs - first, depth }, result);
    };
    if (map.kind === 'scaled') {
      this.toLines(map, weights, matrix);
      return addOrigins(0, own);
    }
    const shares = space.scratch('shares', depth);
    this.toLines(map, weights, matrix, shares);
    space.sumRows({ values: shares, rows: depth, width: 1 }, into(intercepts, 1, own));
    space.clear(advance(intercepts, 1), 1);
    addOrigins(2);
  }

  dispose(): void {}
}
