import { into, type Lines, type Pointer } from '../gpu/operands.js';
import { GpuStore } from '../gpu/vector-store.js';
import { blocksFor } from '../gpu/workspace.js';
import { OPERATION_NAMES, OPERATION_TABLE, type OperationName } from '../vectors/operations.js';
import type { Later, Layer, LayerMap } from '../vectors/store.js';
import { fullGrid } from './products.js';
import type { Mapping } from './signatures.generated.js';
import type { CudaWorkspace } from './workspace.js';

/** Launches the kernels of vectors.cu and layer-maps.cu. */
export class CudaStore extends GpuStore<CudaWorkspace> {
  async pick(vectors: readonly Pointer[], wanted: Int32Array): Promise<Float64Array> {
    const [{ space }, count, numPlaces] = [this, vectors.length, wanted.length];
    const [places, result] = [space.scratch('places', numPlaces, 'index'), space.scratch('picked', count * numPlaces)];
    space.write(places, wanted);
    space.launch('pick', blocksFor(count * numPlaces), { vectors, places, result, count, numPlaces });
    return (await this.read(result, count * numPlaces))();
  }

  dots(length: number, left: readonly Pointer[], right: readonly Pointer[]): Promise<Later<Float64Array>> {
    const [{ space }, pairs] = [this, left.length * right.length];
    const splits = Math.max(1, Math.min(Math.floor(fullGrid(space) / pairs), blocksFor(length)));
    const [partials, sums] = [space.scratch('block dots', splits * pairs), space.scratch('dots', pairs)];
    space.launch('dots', splits * pairs, { left, right, partials, lefts: left.length, rights: right.length, length });
    if (splits > 1) space.sumRows({ values: partials, rows: splits, width: pairs }, into(sums, pairs));
    return this.read(splits > 1 ? sums : partials, pairs);
  }

  async combine(length: number, result: Pointer, factors: readonly number[], terms: readonly Pointer[]): Promise<void> {
    this.space.launch('combine', blocksFor(length), { terms, factors, result, count: terms.length, length });
  }

  async fromLayer(
    map: LayerMap<Pointer>,
    weights: Pointer,
    layer: Layer<Pointer>,
    factor: number,
    gradient: Pointer,
  ): Promise<void> {
    const task = { ...mapping(map, weights, layer.matrix), slopes: layer.intercepts, gradient, factor };
    const blocks = blocksFor((map.inputs + 1) * map.outputs);
    this.space.launch(map.kind === 'scaled' ? 'fromScaled' : 'fromFactors', blocks, task);
  }

  protected launchOperation(
    name: OperationName,
    length: number,
    vectors: readonly Pointer[],
    scalars: readonly number[],
  ): Lines[] {
    const [{ space }, { sums, takesLeast = false }] = [this, OPERATION_TABLE[name]];
    const [blocks, numSums] = [Math.min(fullGrid(space), blocksFor(length)), Object.keys(sums).length];
    const partials = space.scratch('block sums', 2 * fullGrid(space));
    const task = { vectors, scalars, partials, length, numSums, takesLeast: Number(takesLeast) };
    space.launch('applyOperation', blocks, { ...task, kind: OPERATION_NAMES.indexOf(name) });
    return [{ values: partials, rows: blocks, width: numSums }];
  }

  protected toLines(map: LayerMap<Pointer>, weights: Pointer, matrix: Pointer, shares?: Pointer): void {
    const task = { ...mapping(map, weights, matrix), shares };
    this.space.launch(map.kind === 'scaled' ? 'toScaled' : 'toFactors', blocksFor(map.inputs * map.outputs), task);
  }
}

function mapping(map: LayerMap<Pointer>, weights: Pointer, matrix: Pointer): Mapping {
  const { inputs, outputs, origins } = map;
  const [scales, hasLinear] = map.kind === 'scaled' ? [map.scales, 0] : [undefined, Number(map.hasLinear)];
  const hasIntercept = Number(map.hasIntercept);
  return { weights, origins, scales, matrix, factor: 1, inputs, outputs, hasLinear, hasIntercept };
}
