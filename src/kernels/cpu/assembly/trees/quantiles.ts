// Where a continuous feature may be split: at its quantiles. A pair is a value and its weight, in 16 bytes.
import { at, wordAt } from '../memory';
import { Sample } from './records.generated';

const SHORT_COLUMN: usize = 64;
/** Sums of weights that differ by less than this share are equal, so that the weights' units decide nothing. */
const ROUNDING: f64 = 1e-9;

const valueOf = (pair: usize): f64 => load<f64>(pair);
const weightIn = (pair: usize): f64 => load<f64>(pair, 8);

function setPair(pair: usize, value: f64, weight: f64): void {
  store<f64>(pair, value);
  store<f64>(pair, weight, 8);
}

/** Where `counts` has the tally of a value's byte, in bits that sort as the values do. */
function tallyOf(counts: usize, pair: usize, byte: usize): usize {
  const bits = load<i64>(pair);
  const key = <u64>(bits ^ ((bits >> 63) | i64.MIN_VALUE));
  return counts + (byte << 10) + (((<usize>(key >> ((<u64>byte) << 3))) & 255) << 2);
}

function insertionSort(pairs: usize, end: usize): void {
  for (let next = pairs + 16; next < end; next += 16) {
    const own = v128.load(next);
    let to = next;
    for (; to > pairs && valueOf(to - 16) > f64x2.extract_lane(own, 0); to -= 16) v128.store(to, v128.load(to - 16));
    v128.store(to, own);
  }
}

/** Stable, so that the weights of equal values are added in the rows' order. It returns `pairs` or `spare`. */
function sortPairs(pairs: usize, spare: usize, count: usize, counts: usize): usize {
  const bytes = count << 4;
  if (count <= SHORT_COLUMN) {
    insertionSort(pairs, pairs + bytes);
    return pairs;
  }
  memory.fill(counts, 0, 8 << 10);
  for (let pair = pairs; pair < pairs + bytes; pair += 16) {
    for (let byte: usize = 0; byte < 8; byte++) {
      const tally = tallyOf(counts, pair, byte);
      store<u32>(tally, load<u32>(tally) + 16);
    }
  }
  for (let byte: usize = 0; byte < 8; byte++) {
    if (<usize>load<u32>(tallyOf(counts, pairs, byte)) == bytes) continue;
    for (let tally = counts + (byte << 10), to = spare; to < spare + bytes; tally += 4) {
      const size = load<u32>(tally);
      store<u32>(tally, to);
      to += size;
    }
    for (let pair = pairs; pair < pairs + bytes; pair += 16) {
      const tally = tallyOf(counts, pair, byte);
      const to = load<u32>(tally);
      v128.store(to, v128.load(pair));
      store<u32>(tally, to + 16);
    }
    const sorted = spare;
    spare = pairs;
    pairs = sorted;
  }
  return pairs;
}

/** Writes each distinct value once, with 0 in its place if it has weight, and returns their number. */
function mergeEqual(sorted: usize, count: usize, zeroWeight: f64, distinct: usize): usize {
  let to = distinct;
  for (let pair = sorted, end = sorted + (count << 4); pair <= end; pair += 16) {
    if (zeroWeight > 0 && (pair == end || valueOf(pair) > 0)) {
      setPair(to, 0, zeroWeight);
      to += 16;
      zeroWeight = 0;
    }
    if (pair == end) break;
    if (pair > sorted && valueOf(pair) == valueOf(pair - 16)) {
      store<f64>(to - 8, weightIn(to - 16) + weightIn(pair));
    } else {
      v128.store(to, v128.load(pair));
      to += 16;
    }
  }
  return (to - distinct) >> 4;
}

function midpoint(low: f64, high: f64): f64 {
  const middle = low / 2 + high / 2;
  return middle < high ? middle : low;
}

/** Spark's rule. It returns the number of cuts. */
function quantileCuts(distinct: usize, count: usize, numBins: usize, cuts: usize): usize {
  const end = distinct + (count << 4);
  let total: f64 = 0;
  for (let pair = distinct; pair < end; pair += 16) total += weightIn(pair);
  const stride = total / <f64>numBins;
  let found: usize = 0;
  let before = weightIn(distinct);
  for (let pair = distinct + 16, target = stride; pair < end && found < numBins - 1; pair += 16) {
    const after = before + weightIn(pair);
    if (count <= numBins || !(abs(before - target) >= abs(after - target))) {
      store<f64>(at(cuts, found++), midpoint(valueOf(pair - 16), valueOf(pair)));
      target += stride;
    }
    before = after;
  }
  return found;
}

/**
 * A value that would fill a bin gets one of its own, and the other bins share the rest of the weight evenly. Under
 * Spark's rule, a feature that is mostly 0 has few thresholds where its other values are.
 */
function evenCuts(distinct: usize, count: usize, numBins: usize, cuts: usize): usize {
  const end = distinct + (count << 4);
  let heavy = Infinity;
  let restWeight: f64 = 0;
  let restBins: usize = 0;
  // Each heavy value lowers the weight of a bin, which may make more of them heavy.
  for (let turn = 0; turn < 4; turn++) {
    if (turn > 0) heavy = min(heavy, (restWeight / <f64>restBins) * (1 + ROUNDING));
    restWeight = 0;
    restBins = numBins;
    for (let pair = distinct; pair < end; pair += 16) {
      if (weightIn(pair) > heavy) restBins--;
      else restWeight += weightIn(pair);
    }
  }
  let found: usize = 0;
  let filled: f64 = 0;
  for (let pair = distinct; pair + 16 < end; pair += 16) {
    if (weightIn(pair) <= heavy) {
      filled += weightIn(pair);
      const isFull = filled * <f64>restBins >= restWeight * (1 - ROUNDING) || weightIn(pair + 16) > heavy;
      if (!isFull || restBins == 1) continue;
      restBins--;
    }
    restWeight -= filled;
    filled = 0;
    store<f64>(at(cuts, found++), midpoint(valueOf(pair), valueOf(pair + 16)));
  }
  return found;
}

/**
 * Overwrites each column's first values with its thresholds, which are never more, and writes their number to `numCuts`.
 * Column j has the entries `starts[j] … starts[j + 1]`. `rows` has each one's row of the sample, or is 0 if they are dense.
 * `scratch` has 8 KiB, and twice `room` pairs: one more than the longest column has entries.
 */
export function findThresholds(
  sample: Sample,
  values: usize,
  rows: usize,
  starts: usize,
  numColumns: usize,
  numCuts: usize,
  scratch: usize,
  room: usize,
): void {
  const pairs = scratch + (8 << 10);
  const spare = pairs + (room << 4);
  for (let column: usize = 0; column < numColumns; column++) {
    const start: usize = wordAt(starts, column);
    let count: usize = 0;
    let others: usize = 0;
    let otherWeight: f64 = 0;
    for (let entry = start, end: usize = wordAt(starts, column + 1); entry < end; entry++) {
      const x = load<f64>(at(values, entry));
      if (x == 0) continue;
      const weight = load<f64>(at(sample.weights, rows ? wordAt(rows, entry) : entry - start));
      others++;
      otherWeight += weight;
      if (!isNaN(x)) setPair(pairs + (count++ << 4), x, weight);
    }
    if (count > 0) {
      const zeroWeight = others < sample.size ? max(sample.totalWeight - otherWeight, f64.MIN_VALUE) : 0;
      const sorted = sortPairs(pairs, spare, count, scratch);
      const distinct = sorted == pairs ? spare : pairs;
      count = mergeEqual(sorted, count, zeroWeight, distinct);
      const isEven = sample.isEven != 0 && count > sample.numBins;
      count = isEven
        ? evenCuts(distinct, count, sample.numBins, at(values, start))
        : quantileCuts(distinct, count, sample.numBins, at(values, start));
    }
    store<u32>(numCuts + (column << 2), count);
  }
}
