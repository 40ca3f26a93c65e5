import { Random } from '../../core/random.js';
import { OPERATION_NAMES, OPERATION_TABLE } from './operations.js';
import type { VectorSpace } from './space.js';
import { countMapped, type DeviceVector } from './store.js';

/** Seeded calls of all that a store does, whose results are finite, and equal on every backend but for rounding. */
export async function tryVectors(space: VectorSpace): Promise<Record<string, ArrayLike<number>>> {
  const [{ store, size }, random] = [space, new Random(2)];
  const draw = (least: number, most: number): Promise<DeviceVector> =>
    space.from(new Float64Array(size).map(() => least + (most - least) * random.uniform()));
  const signed = [await draw(-1, 1), await draw(-1, 1), await draw(-1, 1), await draw(-1, 1), await draw(-1, 1)];
  const [positive, lower, upper] = [await draw(0.5, 1), await draw(-1.2, -1), await draw(1, 1.2)];
  // Where a name says what its vector must be. A move that is not tiny keeps a step's length finite.
  const special = { l1: positive, l2: positive, lastSquares: positive, lower, upper };
  const results: Record<string, ArrayLike<number>> = {};

  for (const name of OPERATION_NAMES) {
    const { given, scalars } = OPERATION_TABLE[name];
    const vectors = given.map((key, i) => [key, special[key as keyof typeof special] ?? signed[i]]);
    const args = Object.fromEntries([...vectors, ...scalars.map((key, i) => [key, 0.3 + i / 4])]);
    if (name === 'descentWithinBounds') args.gradient = positive;
    const made = await space.apply(name, args);
    for (const [key, value] of Object.entries<number | DeviceVector>(made))
      results[`${name} ${key}`] = typeof value === 'number' ? [value] : await space.read(value);
    space.release(made);
  }
  results.dots = await (await space.dots(signed.slice(0, 3), signed))();
  results.combine = await space.read(await space.combine(signed.map((vector, i) => [i - 1.5, vector])));
  results.pick = await space.pick(signed, Int32Array.of(size - 1, 0, size >> 1));

  const [inputs, outputs, origins] = [Math.floor(size / 4) - 1, 4, signed[1].place];
  for (const has of inputs > 0 ? [true, false] : []) {
    for (const own of [
      { kind: 'scaled', scales: positive.place } as const,
      { kind: 'factors', hasLinear: has } as const,
    ]) {
      const [map, held, gradient] = [
        { ...own, inputs, outputs, origins, hasIntercept: has },
        space.take(),
        space.take(),
      ];
      const layer = {
        intercepts: held.place,
        matrix: store.part(held.place, outputs, inputs * outputs),
        width: outputs,
      };
      await store.toLayer(map, signed[0].place, layer);
      await store.fromLayer(map, signed[0].place, layer, 0.01, gradient.place);
      const start = async (vector: DeviceVector, length: number): Promise<Float64Array> =>
        (await store.read(store.part(vector.place, 0, length), length))();
      results[`to ${own.kind} ${has}`] = await start(held, (inputs + 1) * outputs);
      results[`from ${own.kind} ${has}`] = await start(gradient, countMapped(map));
      space.release(held, gradient);
    }
  }
  return results;
}
