// The sums of weighted least squares, with d features rounded up to an even e.
// input, for the working problem of IRLS: LossSettings, then the coefficients.
// output: [Σw·z, Σw, Σw·z²], the loss's three totals, and for each feature a line of e + 2: its row of XᵀWX, from the
// diagonal rightwards, and [Σw·z·x, Σw·x]. The lines are dealt to `stripes` calls, four at a time; stripe 0 has the totals.
import { rowProducts } from './linear';
import { applyLoss, LossSettings, SETTINGS_BYTES } from './losses';
import { addPairTo, addTo, at, columnOf, DENSE, entryStart, keepLoads, roundUpToEven, Shard, weightOf } from './memory';
import { multiply } from './multiply';
import { entryValue } from './products';

const TILE: usize = 128;
/** Eight columns of a tile, row after row. At a power of two, all panels would compete for one set of the cache. */
const PANEL_BYTES: usize = (TILE << 6) + 64;

/** Copies a tile's weighted rows, each followed by its targets, into panels that the products read straight through. */
function pack(x: usize, numCols: usize, count: usize, targets: usize, panels: usize): void {
  const stride = numCols << 3;
  const even = roundUpToEven(numCols);
  const last = panels + (even >> 3) * PANEL_BYTES + ((even & 6) << 3);
  for (let i: usize = 0; i < count; i++, x += stride) {
    const weight = v128.load_splat<f64>(targets + (i << 4), 8);
    for (let j: usize = 0, to = panels + (i << 6); j < stride; j += 64, to += PANEL_BYTES) {
      v128.store(to, f64x2.mul(weight, v128.load(x + j)));
      v128.store(to, f64x2.mul(weight, v128.load(x + j, 16)), 16);
      v128.store(to, f64x2.mul(weight, v128.load(x + j, 32)), 32);
      v128.store(to, f64x2.mul(weight, v128.load(x + j, 48)), 48);
    }
    v128.store(last + (i << 6), v128.load(targets + (i << 4)));
  }
}

/** Between the products it touches the rows that follow, up to `end`, so that they are in cache when their turn comes. */
// prettier-ignore
function tileProducts(
  shard: Shard, row: usize, count: usize, end: usize, targets: usize, matrix: usize, stripe: usize, stripes: usize,
): void {
  const numCols = shard.numCols;
  const stride = numCols << 3;
  const width = roundUpToEven(numCols) + 2;
  const x = shard.values + row * stride;
  const panels = at(targets, 2 * TILE);
  pack(x, numCols, count, targets, panels);

  let ahead = x + count * stride;
  const aheadEnd = shard.values + min(row + count + TILE, end) * stride;
  const share = (TILE << 9) / numCols + 64;
  let touched: u32 = 0;
  for (let i = stripe << 2; i < numCols; i += stripes << 2) {
    const height = min<usize>(4, numCols - i);
    for (let j = i; j < width; j = (j | 7) + 1) {
      for (const stop = min(ahead + share, aheadEnd); ahead < stop; ahead += 64) touched |= load<u8>(ahead);
      const panel = panels + (j >> 3) * PANEL_BYTES + ((j & 7) << 3);
      multiply(height, min<usize>((j | 7) + 1, width) - j, count, at(x, i), 8, stride, panel, 64, at(matrix, i * width + j), width << 3);
    }
  }
  keepLoads(touched);
}

function sparseProducts(shard: Shard, row: usize, target: v128, matrix: usize, stripe: usize, stripes: usize): void {
  const even = roundUpToEven(shard.numCols);
  const indices = shard.indices;
  for (let first = entryStart(shard, row), end = entryStart(shard, row + 1); first < end; first++) {
    if (((columnOf(indices, first) >> 2) & (stripes - 1)) != stripe) continue;
    const weighted = f64x2.mul(target, f64x2.splat(entryValue(shard, first)));
    const line = at(matrix, columnOf(indices, first) * (even + 2));
    addPairTo(at(line, even), weighted);
    const factor = f64x2.extract_lane(weighted, 1);
    for (let second = first; second < end; second++) {
      addTo(at(line, columnOf(indices, second)), factor * entryValue(shard, second));
    }
  }
}

/** Writes [w·z, w] for each row of the tile. */
function plainTargets(shard: Shard, row: usize, count: usize, targets: usize, output: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const weight = weightOf(shard, row + i);
    const z = load<f64>(at(shard.labels, row + i));
    v128.store(targets + (i << 4), f64x2.replace_lane(f64x2.splat(weight), 0, weight * z));
    addTo(at(output, 2), weight * z * z);
  }
}

/** The same for a Newton step: w is the loss's curvature, and w·z its slope downhill. */
function workingTargets(shard: Shard, row: usize, count: usize, targets: usize, input: usize, output: usize): void {
  const slopes = at(targets, 2 * TILE);
  const curvatures = at(slopes, TILE);
  rowProducts(shard, row, count, input + SETTINGS_BYTES, slopes);
  applyLoss(shard, row, count, changetype<LossSettings>(input), slopes, at(output, 3), curvatures);
  for (let i: usize = 0; i < count; i++) {
    store<f64>(targets + (i << 4), -load<f64>(at(slopes, i)));
    store<f64>(targets + (i << 4), load<f64>(at(curvatures, i)), 8);
  }
}

/** Scratch: 8 + 130 × 12 numbers, and for dense rows 130 × d more. `stripes` is a power of two. */
// prettier-ignore
export function gram(
  shard: Shard, start: usize, end: usize, input: usize, output: usize, scratch: usize, stripe: usize, stripes: usize,
): void {
  const matrix = at(output, 6);
  const totals = stripe == 0 ? output : scratch;
  const targets = at(scratch, 8);
  for (let row = start; row < end; row += TILE) {
    const count = min(TILE, end - row);
    if (input) workingTargets(shard, row, count, targets, input, totals);
    else plainTargets(shard, row, count, targets, totals);
    for (let i: usize = 0; i < count; i++) {
      addPairTo(totals, v128.load(targets + (i << 4)));
      if (shard.layout != DENSE) sparseProducts(shard, row + i, v128.load(targets + (i << 4)), matrix, stripe, stripes);
    }
    if (shard.layout == DENSE) tileProducts(shard, row, count, end, targets, matrix, stripe, stripes);
  }
}
