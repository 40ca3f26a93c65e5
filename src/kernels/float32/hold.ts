// Wraps a float32 store, so that only numbers within its range reach it, and what needs float64 stays on the host.
import type { Run } from '../../core/run.js';
import { scale as multiply, sum } from '../../linalg/arrays.js';
import type { Rows } from '../../linalg/rows.js';
import type { ColumnSums, HeldFeatures, Job } from '../backend.js';
import type { RowRange } from '../blocks.js';
import { holdRows } from '../hold.js';
import { sumColumns } from '../host-sums.js';
import { requireFiniteSquares } from '../non-finite.js';
import type { PassRunner, RowStore } from '../row-store.js';
import { chooseShift } from '../shift.js';
import { HostStore } from '../vectors/host-store.js';
import { type LayerMap, onHost } from '../vectors/store.js';
import { chooseScale, type Encoding, isSafeSize, restoreSums, scaledInput, unscaleLines } from './encoding.js';

/** With an origin this many spreads from its column, the rounding of a float32 weight would swamp the margins. */
const FAR_ORIGIN = 100;

interface Source extends Encoding {
  readonly rows: Rows;
  readonly unweightedSums: ColumnSums;
  /** The root mean square of each shifted column. */
  readonly spreads: Float64Array;
}

function suitsFloat32(map: LayerMap<Float64Array>, spreads: Float64Array): boolean {
  if (map.kind === 'scaled' && !map.scales.every(isSafeSize)) return false;
  return map.origins.every((origin, j) =>
    spreads[j] > 0 ? Math.abs(origin) <= FAR_ORIGIN * spreads[j] : isSafeSize(Math.abs(origin)),
  );
}

function wrapRunner(
  runner: PassRunner<RowRange, unknown>,
  { rows, shift, scale, unweightedSums, spreads }: Source,
  weights: Float64Array | undefined,
  run: Run,
): PassRunner<RowRange, unknown> {
  // The device's weights are the user's divided by this.
  const meanWeight = weights ? sum(weights) / weights.length : 1;
  const unit = isSafeSize(meanWeight ** 2) && meanWeight ** 2 > 0 ? 1 : meanWeight || 1;

  /** On the host, since a variance needs float64. */
  async function columnSums(pairs: Float64Array): Promise<void> {
    const { sums, squares } = weights ? await run.finish(sumColumns(rows, shift, weights)) : unweightedSums;
    for (let j = 0; j < sums.length; j++) {
      pairs[2 * j] = sums[j];
      pairs[2 * j + 1] = squares[j];
    }
  }

  return {
    threads: 1,
    upload: (block, name, values) =>
      runner.upload(block, name, name === 'weights' && unit !== 1 ? values.map((value) => value / unit) : values),
    async openVectors(length, blocks, map) {
      const isPlain = !scale && unit === 1 && (!map || suitsFloat32(map, spreads));
      return isPlain ? runner.openVectors(length, blocks) : new HostStore(run);
    },
    async sum(pass, parts, result, input) {
      const sums = result.place as Float64Array;
      if (pass.kind === 'columnSums') return columnSums(sums);
      if (scale && input) input = onHost(scaledInput(pass, input.place as Float64Array, scale));
      await runner.sum(pass, parts, result, input);
      if (unit !== 1) multiply(sums, unit);
      if (scale) restoreSums(pass, sums, scale);
    },
    dispose: () => runner.dispose(),
  };
}

export async function holdInFloat32(
  rows: Rows,
  run: Run,
  job: Job | undefined,
  createStore: (encoding: Encoding) => RowStore,
): Promise<HeldFeatures> {
  const shift = await run.finish(chooseShift(rows, job?.centres));
  const unweightedSums = await run.finish(sumColumns(rows, shift));
  requireFiniteSquares(unweightedSums.squares, rows);
  const spreads = unweightedSums.squares.map((squares) => Math.sqrt(squares / rows.numRows) || 0);
  const scale = chooseScale(spreads);
  const [store, source] = [createStore({ shift, scale }), { rows, shift, scale, unweightedSums, spreads }];
  const wrapped: RowStore = {
    ...store,
    async margins(blocks, { coefficients, intercepts }, ownRun) {
      const width = intercepts.length;
      if (scale) unscaleLines((coefficients = coefficients.slice()), scale, width);
      // A large intercept would take the products' digits.
      const products = await store.margins!(blocks, { coefficients, intercepts: new Float64Array(width) }, ownRun);
      for (let at = 0; at < products.length; at++) products[at] += intercepts[at % width];
      return products;
    },
    createRunner: (targets, ownRun) => wrapRunner(store.createRunner(targets, ownRun), source, targets.weights, ownRun),
  };
  return holdRows(wrapped, run);
}
