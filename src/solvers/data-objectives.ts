// A backend's sums over the rows, as an objective in a solver's weights. Only the loss leaves the backend.
import type { TrainingData } from '../kernels/backend.js';
import { type GradientPass, INTERCEPT, SCALAR, SETTINGS, TOTALS } from '../kernels/pass.js';
import {
  countMapped,
  type DeviceVector,
  type Layer,
  type LayerMap,
  type VectorStore,
} from '../kernels/vectors/store.js';
import { sum } from '../linalg/arrays.js';
import type { PointwiseLoss } from '../losses/pointwise.js';
import type { Objective } from './objective.js';
import type { Scaling } from './scaling.js';

type HostMap = LayerMap<Float64Array>;

async function uploadMap(store: VectorStore, map: HostMap): Promise<LayerMap<unknown>> {
  async function upload(values: Float64Array): Promise<unknown> {
    const place = store.allocate(values.length);
    await store.write(place, values);
    return place;
  }
  const origins = await upload(map.origins);
  return map.kind === 'scaled' ? { ...map, origins, scales: await upload(map.scales) } : { ...map, origins };
}

/** Where each layer lies in a pass's input, or among its sums. */
function layersIn(
  data: TrainingData,
  store: VectorStore,
  pass: GradientPass,
  { place }: DeviceVector,
  side: 'input' | 'sums',
): Layer<unknown>[] {
  const first = side === 'input' ? SETTINGS : TOTALS;
  const layer = (intercepts: number, matrix: number, inputs: number, width: number): Layer<unknown> => ({
    intercepts: store.part(place, intercepts, width),
    matrix: store.part(place, matrix, inputs * width),
    width,
  });
  if (pass.kind === 'linear') return [layer(INTERCEPT[side], first, data.layout.numCols, 1)];
  return data.layout
    .places(pass.outputs)
    .map(({ start, inputs, width }) => layer(first - TOTALS + start, first - TOTALS + start + width, inputs, width));
}

/**
 * The sum over the rows, times `unit`. The weights are those of the `maps`, and with `hasExtra` one more: a linear
 * loss's fitted scalar, or otherwise one that the loss does not depend on.
 */
export async function dataObjective(
  data: TrainingData,
  pass: GradientPass,
  maps: readonly HostMap[],
  unit: number,
  hasExtra = false,
): Promise<Objective> {
  const counts = maps.map(countMapped);
  const space = await data.openSpace(sum(counts) + Number(hasExtra), maps[0]);
  const [{ store }, { layout }] = [space, data];
  const [input, sums] = [layout.inputLength(pass), layout.length(pass)].map((length) => ({
    place: store.allocate(length),
    length,
  }));
  await store.combine(input.length, input.place, [], []);
  for (const [start, values] of layout.fixedInputs(pass))
    await store.write(store.part(input.place, start, values.length), values);
  const held: LayerMap<unknown>[] = [];
  for (const map of maps) held.push(await uploadMap(store, map));
  const [inputs, gradients] = [layersIn(data, store, pass, input, 'input'), layersIn(data, store, pass, sums, 'sums')];
  const hasScalar = hasExtra && pass.kind === 'linear';
  const one = ({ place }: DeviceVector, at: number): unknown => store.part(place, at, 1);
  const share = ({ place }: DeviceVector, i: number): unknown => store.part(place, sum(counts.slice(0, i)), counts[i]);

  return {
    space,
    async at(weights, batch) {
      const [gradient, last] = [space.take(), space.size - 1];
      for (const [i, map] of held.entries()) await store.toLayer(map, share(weights, i), inputs[i]);
      if (hasScalar) await store.combine(1, one(input, SCALAR.input), [1], [one(weights, last)]);
      await data.evaluate(pass, input, sums, batch);
      for (const [i, map] of held.entries())
        await store.fromLayer(map, share(weights, i), gradients[i], unit, share(gradient, i));
      if (hasExtra) await store.combine(1, one(gradient, last), [unit], hasScalar ? [one(sums, SCALAR.sums)] : []);
      const total = await store.read(one(sums, 0), 1);
      return { loss: async () => (await total())[0] * unit, gradient };
    },
  };
}

/** The mean loss. With `hasScalar`, a weight after those of the `scaling` is the loss's fitted scalar. */
export function linearObjective(
  data: TrainingData,
  loss: PointwiseLoss,
  { map }: Scaling,
  totalWeight: number,
  hasScalar = false,
): Promise<Objective> {
  return dataObjective(data, { kind: 'linear', loss }, [map], 1 / totalWeight, hasScalar);
}

export function softmaxObjective(
  data: TrainingData,
  { map, outputs }: Scaling,
  totalWeight: number,
): Promise<Objective> {
  return dataObjective(data, { kind: 'network', outputs: [outputs] }, [map], 1 / totalWeight);
}
