import type { Run } from '../../core/run.js';
import { countIntercepts } from '../vectors/layer-maps.js';
import { OPERATION_NAMES, OPERATION_TABLE, type OperationName } from '../vectors/operations.js';
import { countMapped, type Layer, type LayerMap, type VectorStore } from '../vectors/store.js';
import { fullGrid, into, multiply, rowMajor, sumRows } from './products.js';
import type { Pointer } from './protocol.js';
import type { Mapping } from './signatures.generated.js';
import { advance, blocksFor, type Workspace } from './workspace.js';

/** Vectors on the card. Their work joins the queue of the passes, which is sent when a result is needed here. */
export class CardStore implements VectorStore<Pointer> {
  readonly threads = 1;

  /** The `space` is its runner's, and takes the vectors with it. */
  constructor(
    private readonly space: Workspace,
    private readonly run: Run,
  ) {}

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

  async read(from: Pointer, length: number): Promise<Float64Array> {
    const values = new Float64Array(length);
    this.space.read(from, values);
    await this.space.submit(this.run);
    return values;
  }

  pick(vectors: readonly Pointer[], wanted: Int32Array): Promise<Float64Array> {
    const [{ space }, count, numPlaces] = [this, vectors.length, wanted.length];
    const [places, result] = [space.scratch('places', numPlaces), space.scratch('picked', count * numPlaces)];
    space.write(places, wanted);
    space.launch('pick', blocksFor(count * numPlaces), { vectors, places, result, count, numPlaces });
    return this.read(result, count * numPlaces);
  }

  async apply(
    name: OperationName,
    length: number,
    vectors: readonly Pointer[],
    scalars: readonly number[],
  ): Promise<number[]> {
    const [{ space }, { sums, takesLeast = false }] = [this, OPERATION_TABLE[name]];
    const [blocks, numSums] = [Math.min(fullGrid(space), blocksFor(length)), Object.keys(sums).length];
    const partials = space.scratch('block sums', 2 * fullGrid(space));
    const task = { vectors, scalars, partials, length, numSums, takesLeast: Number(takesLeast) };
    space.launch('applyOperation', blocks, { ...task, kind: OPERATION_NAMES.indexOf(name) });
    if (numSums === 0) return [];
    // Adding a few hundred numbers here is quicker than another launch.
    const totals: number[] = new Array(numSums).fill(takesLeast ? Infinity : 0);
    (await this.read(partials, blocks * numSums)).forEach((value, at) => {
      const k = at % numSums;
      totals[k] = takesLeast ? Math.min(totals[k], value) : totals[k] + value;
    });
    return totals;
  }

  dots(length: number, left: readonly Pointer[], right: readonly Pointer[]): Promise<Float64Array> {
    const [{ space }, pairs] = [this, left.length * right.length];
    const splits = Math.max(1, Math.min(Math.floor(fullGrid(space) / pairs), blocksFor(length)));
    const [partials, sums] = [space.scratch('block dots', splits * pairs), space.scratch('dots', pairs)];
    space.launch('dots', splits * pairs, { left, right, partials, lefts: left.length, rights: right.length, length });
    if (splits > 1) sumRows(space, { values: partials, rows: splits, width: pairs }, into(sums, pairs));
    return this.read(splits > 1 ? sums : partials, pairs);
  }

  async combine(length: number, result: Pointer, factors: readonly number[], terms: readonly Pointer[]): Promise<void> {
    this.space.launch('combine', blocksFor(length), { terms, factors, result, count: terms.length, length });
  }

  async toLayer(map: LayerMap<Pointer>, weights: Pointer, layer: Layer<Pointer>): Promise<void> {
    const [{ space }, { inputs, outputs, origins }, { intercepts, matrix }] = [this, map, layer];
    const own = map.hasIntercept ? advance(weights, countMapped(map) - countIntercepts(map)) : undefined;
    const blocks = blocksFor(inputs * outputs);
    const addOrigins = (first: number, start?: Pointer): void => {
      const a = { values: origins, rowStep: 1, columnStep: 1 };
      const product = {
        a,
        b: rowMajor(advance(matrix, first), outputs),
        rows: 1,
        columns: outputs - first,
        depth: inputs,
      };
      multiply(space, product, into(advance(intercepts, first), outputs, start));
    };
    if (map.kind === 'scaled') {
      space.launch('toScaled', blocks, mapping(map, weights, layer));
      return addOrigins(0, own);
    }
    const shares = space.scratch('shares', inputs);
    space.launch('toFactors', blocks, { ...mapping(map, weights, layer), shares });
    sumRows(space, { values: shares, rows: inputs, width: 1 }, into(intercepts, 1, own));
    space.clear(advance(intercepts, 1), 8);
    addOrigins(2);
  }

  async fromLayer(
    map: LayerMap<Pointer>,
    weights: Pointer,
    layer: Layer<Pointer>,
    factor: number,
    gradient: Pointer,
  ): Promise<void> {
    const task = { ...mapping(map, weights, layer), slopes: layer.intercepts, gradient, factor };
    this.space.launch(
      map.kind === 'scaled' ? 'fromScaled' : 'fromFactors',
      blocksFor((map.inputs + 1) * map.outputs),
      task,
    );
  }

  dispose(): void {}
}

/** On the card no line is padded. */
function mapping(map: LayerMap<Pointer>, weights: Pointer, { matrix }: Layer<Pointer>): Mapping {
  const { inputs, outputs, origins } = map;
  const [scales, hasLinear] = map.kind === 'scaled' ? [map.scales, 0] : [undefined, Number(map.hasLinear)];
  return {
    weights,
    origins,
    scales,
    matrix,
    factor: 1,
    inputs,
    outputs,
    hasLinear,
    hasIntercept: Number(map.hasIntercept),
  };
}
