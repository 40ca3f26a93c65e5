// C += A·B with C's block in registers. A may have any two strides, so it can stand for a transpose;
// the rows of B and C are contiguous and are taken in pairs of columns. Strides are in bytes.
import { zero } from './math';
import { addPairTo, mulAdd, splatAt } from './memory';

/** One instruction and one rounding, in the build for runtimes that have it. */
function fused(sum: v128, a: v128, b: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? f64x2.relaxed_madd(a, b, sum) : mulAdd(sum, a, b);
}

/** The quickest shape: it has the fewest addresses to work out, and a larger one runs out of registers. */
// prettier-ignore
function twoByEight(depth: usize, a: usize, aRow: usize, aStep: usize, b: usize, bRow: usize, c: usize, cRow: usize): void {
  let top0 = zero();
  let top1 = zero();
  let top2 = zero();
  let top3 = zero();
  let bottom0 = zero();
  let bottom1 = zero();
  let bottom2 = zero();
  let bottom3 = zero();
  for (const end = b + depth * bRow; b != end; a += aStep, b += bRow) {
    const pair0 = v128.load(b);
    const pair1 = v128.load(b, 16);
    const pair2 = v128.load(b, 32);
    const pair3 = v128.load(b, 48);
    let factor = splatAt(a);
    top0 = fused(top0, factor, pair0);
    top1 = fused(top1, factor, pair1);
    top2 = fused(top2, factor, pair2);
    top3 = fused(top3, factor, pair3);
    factor = splatAt(a + aRow);
    bottom0 = fused(bottom0, factor, pair0);
    bottom1 = fused(bottom1, factor, pair1);
    bottom2 = fused(bottom2, factor, pair2);
    bottom3 = fused(bottom3, factor, pair3);
  }
  addPairTo(c, top0);
  addPairTo(c + 16, top1);
  addPairTo(c + 32, top2);
  addPairTo(c + 48, top3);
  addPairTo((c += cRow), bottom0);
  addPairTo(c + 16, bottom1);
  addPairTo(c + 32, bottom2);
  addPairTo(c + 48, bottom3);
}

// prettier-ignore
function twoBySix(depth: usize, a: usize, aRow: usize, aStep: usize, b: usize, bRow: usize, c: usize, cRow: usize): void {
  let top0 = zero();
  let top1 = zero();
  let top2 = zero();
  let bottom0 = zero();
  let bottom1 = zero();
  let bottom2 = zero();
  for (const end = b + depth * bRow; b != end; a += aStep, b += bRow) {
    const pair0 = v128.load(b);
    const pair1 = v128.load(b, 16);
    const pair2 = v128.load(b, 32);
    let factor = splatAt(a);
    top0 = fused(top0, factor, pair0);
    top1 = fused(top1, factor, pair1);
    top2 = fused(top2, factor, pair2);
    factor = splatAt(a + aRow);
    bottom0 = fused(bottom0, factor, pair0);
    bottom1 = fused(bottom1, factor, pair1);
    bottom2 = fused(bottom2, factor, pair2);
  }
  addPairTo(c, top0);
  addPairTo(c + 16, top1);
  addPairTo(c + 32, top2);
  addPairTo((c += cRow), bottom0);
  addPairTo(c + 16, bottom1);
  addPairTo(c + 32, bottom2);
}

function fourByFour(
  depth: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  bRow: usize,
  c: usize,
  cRow: usize,
): void {
  let left0 = zero();
  let left1 = zero();
  let left2 = zero();
  let left3 = zero();
  let right0 = zero();
  let right1 = zero();
  let right2 = zero();
  let right3 = zero();
  const aRow2 = aRow << 1;
  const aRow3 = aRow2 + aRow;
  for (const end = b + depth * bRow; b != end; a += aStep, b += bRow) {
    const left = v128.load(b);
    const right = v128.load(b, 16);
    let factor = splatAt(a);
    left0 = fused(left0, factor, left);
    right0 = fused(right0, factor, right);
    factor = splatAt(a + aRow);
    left1 = fused(left1, factor, left);
    right1 = fused(right1, factor, right);
    factor = splatAt(a + aRow2);
    left2 = fused(left2, factor, left);
    right2 = fused(right2, factor, right);
    factor = splatAt(a + aRow3);
    left3 = fused(left3, factor, left);
    right3 = fused(right3, factor, right);
  }
  addPairTo(c, left0);
  addPairTo(c + 16, right0);
  addPairTo((c += cRow), left1);
  addPairTo(c + 16, right1);
  addPairTo((c += cRow), left2);
  addPairTo(c + 16, right2);
  addPairTo((c += cRow), left3);
  addPairTo(c + 16, right3);
}

function fourByTwo(
  depth: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  bRow: usize,
  c: usize,
  cRow: usize,
): void {
  let sum0 = zero();
  let sum1 = zero();
  let sum2 = zero();
  let sum3 = zero();
  const aRow2 = aRow << 1;
  const aRow3 = aRow2 + aRow;
  for (const end = b + depth * bRow; b != end; a += aStep, b += bRow) {
    const pair = v128.load(b);
    sum0 = fused(sum0, splatAt(a), pair);
    sum1 = fused(sum1, splatAt(a + aRow), pair);
    sum2 = fused(sum2, splatAt(a + aRow2), pair);
    sum3 = fused(sum3, splatAt(a + aRow3), pair);
  }
  addPairTo(c, sum0);
  addPairTo((c += cRow), sum1);
  addPairTo((c += cRow), sum2);
  addPairTo(c + cRow, sum3);
}

function oneByTwo(depth: usize, a: usize, aStep: usize, b: usize, bRow: usize, c: usize): void {
  let sum = zero();
  for (const end = b + depth * bRow; b != end; a += aStep, b += bRow) sum = fused(sum, splatAt(a), v128.load(b));
  addPairTo(c, sum);
}

/** A is `height` × `depth`, and B is `depth` × `width`. An odd width is rounded up. */
// prettier-ignore
export function multiply(
  height: usize, width: usize, depth: usize,
  a: usize, aRow: usize, aStep: usize,
  b: usize, bRow: usize,
  c: usize, cRow: usize,
): void {
  const bytes = ((width + 1) & ~1) << 3;
  const even = height & ~1;
  const fours = height & ~3;
  let j: usize = 0;
  // Ten columns go as six and four, which is quicker than eight and two.
  for (; j + 64 <= bytes && j + 80 != bytes; j += 64) {
    for (let i: usize = 0; i < even; i += 2) twoByEight(depth, a + i * aRow, aRow, aStep, b + j, bRow, c + i * cRow + j, cRow);
  }
  if (j + 48 <= bytes) {
    for (let i: usize = 0; i < even; i += 2) twoBySix(depth, a + i * aRow, aRow, aStep, b + j, bRow, c + i * cRow + j, cRow);
    j += 48;
  }
  for (let i: usize = 0; i < fours; i += 4) {
    if (j + 32 == bytes) fourByFour(depth, a + i * aRow, aRow, aStep, b + j, bRow, c + i * cRow + j, cRow);
    else if (j < bytes) fourByTwo(depth, a + i * aRow, aRow, aStep, b + j, bRow, c + i * cRow + j, cRow);
  }
  for (let i = fours; i < height; i++) {
    for (let k = i < even ? j : 0; k < bytes; k += 16) oneByTwo(depth, a + i * aRow, aStep, b + k, bRow, c + i * cRow + k);
  }
}
