// Loss and gradient of a linear model in one pass over the rows.
// input: LossSettings, then the coefficients. output: four totals, then the gradient.
import { applyLoss, LossSettings, SETTINGS_BYTES } from './losses';
import { zero } from './math';
import {
  addPairTo,
  addTo,
  at,
  clear,
  columnOf,
  copyNumbers,
  DENSE,
  entryStart,
  mulAdd,
  PATTERN,
  roundUpToEven,
  Shard,
  splatAt,
  sumOf,
  sumsOf,
} from './memory';

const TOTALS_BYTES: usize = 32;
const MAX_TILE: usize = 32;
/** A dense tile is read again for the gradient, so four of them should stay in cache. */
const TILE_BYTES: usize = 32768;
/** Each of the four streams has a tile's room in the scratch. */
const STREAM_BYTES: usize = MAX_TILE << 3;

/**
 * Adds four rows at `done`, which are in cache, to the gradient, and replaces their slopes by the products of four
 * rows at `next`, which come from memory. Doing both in one loop hides the arithmetic behind the wait for memory.
 */
// prettier-ignore
function sweepFour(
  next: usize, done: usize, apart: usize, rowBytes: usize, coefficients: usize, gradient: usize, slopes: usize,
): void {
  const slope0 = splatAt(slopes);
  const slope1 = splatAt(slopes + STREAM_BYTES);
  const slope2 = splatAt(slopes + 2 * STREAM_BYTES);
  const slope3 = splatAt(slopes + 3 * STREAM_BYTES);
  let sum0 = zero();
  let sum1 = zero();
  let sum2 = zero();
  let sum3 = zero();
  const apart2 = apart << 1;
  for (let j: usize = 0; j < rowBytes; j += 16) {
    const pair = v128.load(coefficients + j);
    const x = next + j;
    sum0 = mulAdd(sum0, pair, v128.load(x));
    sum1 = mulAdd(sum1, pair, v128.load(x + apart));
    sum2 = mulAdd(sum2, pair, v128.load(x + apart2));
    sum3 = mulAdd(sum3, pair, v128.load(x + apart2 + apart));
    const y = done + j;
    const first = mulAdd(f64x2.mul(slope0, v128.load(y)), slope1, v128.load(y + apart));
    const second = mulAdd(f64x2.mul(slope2, v128.load(y + apart2)), slope3, v128.load(y + apart2 + apart));
    addPairTo(gradient + j, f64x2.add(first, second));
  }
  store<f64>(slopes, sumOf(sum0));
  store<f64>(slopes + STREAM_BYTES, sumOf(sum1));
  store<f64>(slopes + 2 * STREAM_BYTES, sumOf(sum2));
  store<f64>(slopes + 3 * STREAM_BYTES, sumOf(sum3));
}

/**
 * Walks four runs of `length` rows side by side. WebAssembly cannot ask for memory early, but the processor fetches
 * ahead of each plain forward walk, which four neighbouring rows would not be.
 */
function sweepStreams(shard: Shard, start: usize, length: usize, input: usize, output: usize, tiles: usize): void {
  const rowBytes = shard.numCols << 3;
  const apart = length * rowBytes;
  const coefficients = input + SETTINGS_BYTES;
  const gradient = output + TOTALS_BYTES;
  // The first and the last tile are swept twice, so a short run gets short tiles.
  const tileRows = roundUpToEven(min(MAX_TILE, min(1 + TILE_BYTES / (rowBytes + 8), 3 + (length >> 4))));
  // The first tile has no tile before it, so it is its own, with slopes of 0.
  clear(tiles, 4 * MAX_TILE);
  let done = shard.values + start * rowBytes;
  let doneRows = min(tileRows, length);
  for (let row = start, end = start + length; row < end; row += tileRows) {
    const next = shard.values + row * rowBytes;
    const count = min(tileRows, end - row);
    for (let i: usize = 0; i < doneRows; i++) {
      const ahead = next + min(i, count - 1) * rowBytes;
      sweepFour(ahead, done + i * rowBytes, apart, rowBytes, coefficients, gradient, at(tiles, i));
    }
    for (let stream: usize = 0; stream < 4; stream++) {
      const tile = tiles + stream * STREAM_BYTES;
      applyLoss(shard, row + stream * length, count, changetype<LossSettings>(input), tile, output);
    }
    done = next;
    doneRows = count;
  }
  for (let i: usize = 0; i < doneRows; i++, done += rowBytes) {
    sweepFour(done, done, apart, rowBytes, coefficients, gradient, at(tiles, i));
  }
}

export function denseProducts(shard: Shard, row: usize, count: usize, coefficients: usize, tile: usize): void {
  const stride = shard.numCols << 3;
  // Two rows at a time, so that each addition need not wait for the last. An odd last row is its own partner.
  for (let i: usize = 0, x = shard.values + row * stride; i < count; i += 2, x += stride << 1) {
    const other = i + 1 < count ? x + stride : x;
    let first = zero();
    let second = zero();
    for (let j: usize = 0; j < stride; j += 16) {
      const pair = v128.load(coefficients + j);
      first = mulAdd(first, pair, v128.load(x + j));
      second = mulAdd(second, pair, v128.load(other + j));
    }
    v128.store(at(tile, i), sumsOf(first, second));
  }
}

function denseRow(shard: Shard, row: usize, input: usize, output: usize, tile: usize): void {
  const stride = shard.numCols << 3;
  const x = shard.values + row * stride;
  denseProducts(shard, row, 1, input + SETTINGS_BYTES, tile);
  applyLoss(shard, row, 1, changetype<LossSettings>(input), tile, output);
  const slope = splatAt(tile);
  for (let j: usize = 0; j < stride; j += 16) addPairTo(output + TOTALS_BYTES + j, f64x2.mul(slope, v128.load(x + j)));
}

function denseLinear(shard: Shard, start: usize, end: usize, input: usize, output: usize, tile: usize): void {
  const length = (end - start) >> 2;
  if (length > 0) sweepStreams(shard, start, length, input, output, tile);
  for (let row = start + 4 * length; row < end; row++) denseRow(shard, row, input, output, tile);
}

function patternProducts(shard: Shard, row: usize, count: usize, coefficients: usize, tile: usize): void {
  const indices = shard.indices;
  let entry = indices + (entryStart(shard, row) << 2);
  for (let i: usize = 0; i < count; i++) {
    const end = indices + (entryStart(shard, row + i + 1) << 2);
    let first: f64 = 0;
    let second: f64 = 0;
    for (; entry + 12 < end; entry += 16) {
      first += load<f64>(at(coefficients, load<u32>(entry))) + load<f64>(at(coefficients, load<u32>(entry, 4)));
      second += load<f64>(at(coefficients, load<u32>(entry, 8))) + load<f64>(at(coefficients, load<u32>(entry, 12)));
    }
    for (; entry < end; entry += 4) first += load<f64>(at(coefficients, load<u32>(entry)));
    store<f64>(at(tile, i), first + second);
  }
}

/** A row that is held out, or beyond the hinge's margin, has the slope 0. */
function patternGradient(shard: Shard, row: usize, count: usize, gradient: usize, tile: usize): void {
  const indices = shard.indices;
  let entry = indices + (entryStart(shard, row) << 2);
  for (let i: usize = 0; i < count; i++) {
    const end = indices + (entryStart(shard, row + i + 1) << 2);
    const slope = load<f64>(at(tile, i));
    if (slope == 0) entry = end;
    for (; entry + 12 < end; entry += 16) {
      addTo(at(gradient, load<u32>(entry)), slope);
      addTo(at(gradient, load<u32>(entry, 4)), slope);
      addTo(at(gradient, load<u32>(entry, 8)), slope);
      addTo(at(gradient, load<u32>(entry, 12)), slope);
    }
    for (; entry < end; entry += 4) addTo(at(gradient, load<u32>(entry)), slope);
  }
}

function sparseProducts(shard: Shard, row: usize, count: usize, coefficients: usize, tile: usize): void {
  const indices = shard.indices;
  const values = shard.values;
  let entry = entryStart(shard, row);
  for (let i: usize = 0; i < count; i++) {
    const end = entryStart(shard, row + i + 1);
    let pairs = zero();
    for (; entry + 1 < end; entry += 2) {
      const first = v128.load_zero<f64>(at(coefficients, columnOf(indices, entry)));
      const pair = v128.load_lane<f64>(at(coefficients, columnOf(indices, entry + 1)), first, 1);
      pairs = mulAdd(pairs, pair, v128.load(at(values, entry)));
    }
    let sum = sumOf(pairs);
    if (entry < end) sum += load<f64>(at(coefficients, columnOf(indices, entry))) * load<f64>(at(values, entry++));
    store<f64>(at(tile, i), sum);
  }
}

function sparseGradient(shard: Shard, row: usize, count: usize, gradient: usize, tile: usize): void {
  const indices = shard.indices;
  const values = shard.values;
  let entry = entryStart(shard, row);
  for (let i: usize = 0; i < count; i++) {
    const end = entryStart(shard, row + i + 1);
    const slope = load<f64>(at(tile, i));
    if (slope == 0) entry = end;
    for (; entry < end; entry++) addTo(at(gradient, columnOf(indices, entry)), slope * load<f64>(at(values, entry)));
  }
}

/** tile = X · coefficients */
export function rowProducts(shard: Shard, row: usize, count: usize, coefficients: usize, tile: usize): void {
  if (shard.layout == DENSE) denseProducts(shard, row, count, coefficients, tile);
  else if (shard.layout == PATTERN) patternProducts(shard, row, count, coefficients, tile);
  else sparseProducts(shard, row, count, coefficients, tile);
}

function sparseTile(shard: Shard, row: usize, count: usize, input: usize, output: usize, tile: usize): void {
  rowProducts(shard, row, count, input + SETTINGS_BYTES, tile);
  applyLoss(shard, row, count, changetype<LossSettings>(input), tile, output);
  if (shard.layout == PATTERN) patternGradient(shard, row, count, output + TOTALS_BYTES, tile);
  else sparseGradient(shard, row, count, output + TOTALS_BYTES, tile);
}

/** Scratch: 128 numbers. */
export function linear(shard: Shard, start: usize, end: usize, input: usize, output: usize, scratch: usize): void {
  if (shard.scores) {
    for (let row = start; row < end; row += MAX_TILE) {
      // An odd last row's partner is another lane's.
      const count = min(MAX_TILE, end - row);
      const tile = count & 1 ? scratch : at(shard.scores, row);
      if (count & 1) copyNumbers(tile, at(shard.scores, row), count);
      applyLoss(shard, row, count, changetype<LossSettings>(input), tile, output);
      if (count & 1) copyNumbers(at(shard.scores, row), tile, count);
    }
  } else if (shard.layout == DENSE) {
    denseLinear(shard, start, end, input, output, scratch);
  } else {
    for (let row = start; row < end; row += MAX_TILE) {
      sparseTile(shard, row, min(MAX_TILE, end - row), input, output, scratch);
    }
  }
}
