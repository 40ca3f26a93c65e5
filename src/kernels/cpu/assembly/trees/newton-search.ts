// The splits of one column by Newton's criterion. A split gains G²/(H + λ) of each side, less that of the node.
// Sums, steps and gains are in the node's units here.
import { at, wordAt } from '../memory';
import { addToSet, emptySet } from './category-set';
import { addToPair, cellOf, clearCells } from './cells';
import { columnAt, newton, randomWord, rowsIn, scratchOf, setWord } from './common';
import { Candidate, Column, CONTINUOUS, GRADES, Learner, Node, Scratch } from './records.generated';

/** A quick test for a better split errs by less than this, on the side of a closer look. */
const SLACK: f64 = 1 - 1e-12;
/** With noise, a node tries one threshold for so many of its rows, but at least so many, from a random first one on. */
const ROWS_PER_THRESHOLD: u32 = 64;
const FEWEST_TRIED: u32 = 12;
const CLEARLY_BETTER: f64 = 5;
/** With smoothing, a category needs this many rows in a node to be ranked there. */
const FEWEST_RANKED: f64 = 4;

// The search under way. Each thread has its own globals.
let histogram: usize = 0;
let countBits: i64 = 0;
let minCount: i64 = 0;
let totalCount: i64 = 0;
let totalCurvature: f64 = 0;
let totalGradient: f64 = 0;
let minCurvature: f64 = 0;
let penalty: f64 = 0;
let lower: f64 = 0;
let upper: f64 = 0;
let ownScore: f64 = 0;
let minGain: f64 = 0;
let gainUnit: f64 = 0;
let dispersion: f64 = 0;

// The column in hand.
let best = changetype<Candidate>(0);
let index: i32 = 0;
let monotone: f64 = 0;
/** The gain that its splits would have by chance, and what is added to their score. */
let chance: f64 = 0;
let noise: f64 = 0;
/** The number of its grades, and the grade of the categories that say nothing. */
let numGrades: u32 = 0;
let neutralGrade: u32 = 0;

function countIn(countedCurvature: i64): i64 {
  return countedCurvature & ((i64(1) << countBits) - 1);
}

function stepOf(gradient: f64, curvature: f64): f64 {
  return max(lower, min(upper, -gradient / curvature));
}

/** Twice the fall in the loss. */
function scoreOf(gradient: f64, curvature: f64, step: f64): f64 {
  return -step * (2 * gradient + curvature * step);
}

export function beginNewtonSearch(learner: Learner, node: Node, filled: usize): void {
  histogram = filled;
  countBits = i64(learner.countBits);
  minCount = i64(learner.minCount);
  totalCount = i64(rowsIn(node));
  totalCurvature = f64(load<i64>(filled) >> countBits);
  totalGradient = f64(load<i64>(filled, 8));
  const rootCurvature = node.depth ? newton(node.tree.root).curvature / node.weightUnit : totalCurvature;
  minCurvature = learner.minWeight * rootCurvature;
  penalty = learner.penalty / node.weightUnit;
  const stepUnit = node.valueUnit / node.weightUnit;
  lower = newton(node).lower / stepUnit;
  upper = newton(node).upper / stepUnit;
  gainUnit = node.valueUnit * stepUnit;
  dispersion = node.tree.dispersion / gainUnit;
  const curvature = totalCurvature + penalty;
  ownScore = scoreOf(totalGradient, curvature, stepOf(totalGradient, curvature));
  // Rounding alone can gain a little.
  minGain = max((2 * learner.minGain * f64(totalCount)) / gainUnit, 1e-11 * ownScore + 1e-20 * dispersion);
}

/** Only a split whose sides together score more than this can be the best. */
function barOf(): f64 {
  return (ownScore + chance + max(minGain, best.score - noise)) * SLACK;
}

/** `missingLeft` is −1 in a node that saw no NaN, which sends it to its larger side. */
function consider(countedCurvature: i64, gradient: i64, place: u32, missingLeft: i32): void {
  const curvature = f64(countedCurvature >> countBits);
  if (min(curvature, totalCurvature - curvature) < minCurvature) return;
  const leftGradient = f64(gradient);
  const rightGradient = totalGradient - leftGradient;
  const leftCurvature = curvature + penalty;
  const rightCurvature = totalCurvature - curvature + penalty;
  const leftStep = stepOf(leftGradient, leftCurvature);
  const rightStep = stepOf(rightGradient, rightCurvature);
  if (monotone * (rightStep - leftStep) < 0) return;
  const both = scoreOf(leftGradient, leftCurvature, leftStep) + scoreOf(rightGradient, rightCurvature, rightStep);
  const gain = both - ownScore - chance;
  const score = gain + noise;
  if (!(gain > minGain) || score < best.score || (score == best.score && index >= best.column)) return;
  best.score = score;
  best.gain = gain;
  best.column = index;
  best.place = place;
  best.missingLeft = missingLeft < 0 ? u32(2 * countIn(countedCurvature) > totalCount) : missingLeft;
  best.leftCountedCurvature = countedCurvature;
  best.leftGradient = gradient;
}

/**
 * Tries the first cells on the left: up to `next`, and then `stride` more at a time. The cell `extra` is with them,
 * unless it is 0.
 */
function scan(cells: usize, count: u32, next: u32, stride: u32, extra: usize, missingLeft: i32): void {
  let countedCurvature: i64 = extra ? load<i64>(extra) : 0;
  let gradient: i64 = extra ? load<i64>(extra, 8) : 0;
  const bits = countBits;
  const mask: i64 = (i64(1) << bits) - 1;
  const fewest = minCount;
  const most = totalCount - minCount;
  const lambda = penalty;
  const curvatures = totalCurvature + 2 * penalty;
  const gradients = totalGradient;
  let bar = barOf();
  for (let place: u32 = 0; place < count; place++, cells += 16) {
    countedCurvature += load<i64>(cells);
    gradient += load<i64>(cells, 8);
    if (place < next) continue;
    // The last place sets NaN apart, and is always tried.
    next = min(place + stride, count - 1);
    const rows = countedCurvature & mask;
    if (rows < fewest) continue;
    if (rows > most) break;
    const leftCurvature = f64(countedCurvature >> bits) + lambda;
    const rightCurvature = curvatures - leftCurvature;
    const leftGradient = f64(gradient);
    const rightGradient = gradients - leftGradient;
    // Without a division, and without the bounds, which can only lower a score.
    const scaled = leftGradient * leftGradient * rightCurvature + rightGradient * rightGradient * leftCurvature;
    if (scaled <= bar * leftCurvature * rightCurvature) continue;
    consider(countedCurvature, gradient, place, missingLeft);
    bar = barOf();
  }
}

/**
 * Sums the categories, and NaN as one more, by grades of how far their step is from the node's. Each counts as if it
 * had some more rows that are like the node's, so a rare one ranks near the neutral grade. Those with too few rows are
 * in that grade. It returns the number of the others, which `ranking` lists, with their grades in `keys`.
 */
function gradeCategories(learner: Learner, own: Scratch, column: Column): u32 {
  const cells = cellOf(learner, histogram, column, 0);
  const mean = totalGradient / totalCurvature;
  const smoothing = (learner.categorySmoothing * totalCurvature) / f64(totalCount);
  const fewest = i64(max<f64>(1, min<f64>(FEWEST_RANKED, learner.categorySmoothing)));
  let count: u32 = 0;
  let least: f64 = 0;
  let most: f64 = 0;
  for (let bin: u32 = 0, end = column.numBins + column.hasMissing; bin < end; bin++) {
    const countedCurvature = load<i64>(cells + (bin << 4));
    if (countIn(countedCurvature) < fewest) continue;
    const curvature = f64(countedCurvature >> countBits);
    const key = (f64(load<i64>(cells + (bin << 4), 8)) - mean * curvature) / (curvature + smoothing);
    if (key < least) least = key;
    if (key > most) most = key;
    store<f64>(at(own.keys, count), key);
    setWord(own.ranking, count++, bin);
  }
  if (!(most > least)) return 0;
  numGrades = count < 8 ? count * count * 2 : GRADES;
  const scale = f64(numGrades - 1) / (most - least);
  neutralGrade = u32(i32(-least * scale));
  clearCells(own.grades, numGrades << 4);
  let rest = v128.load(histogram);
  for (let i: u32 = 0; i < count; i++) {
    const grade = i32((load<f64>(at(own.keys, i)) - least) * scale);
    const pair = v128.load(cells + (wordAt(own.ranking, i) << 4));
    store<u32>(at(own.keys, i), grade);
    addToPair(own.grades + (grade << 4), pair);
    rest = i64x2.sub(rest, pair);
  }
  addToPair(own.grades + (neutralGrade << 4), rest);
  return count;
}

/**
 * Ranked and split, categories of pure noise gain about 2/π dispersions each. Many are charged all of that, since they
 * would crowd out every other split. A few are charged half, which lets a real but weak effect be learnt.
 */
function chanceOf(count: f64): f64 {
  return 0.35 * (1 + count / (count + 300)) * max<f64>(0, count - 2);
}

/** Makes a column the one in hand, and returns a random word that is its own in this node. */
function takeUp(learner: Learner, node: Node, ownIndex: i32, bestSoFar: Candidate): u32 {
  const word = randomWord(~node.seed, ownIndex);
  best = bestSoFar;
  index = ownIndex;
  monotone = f64(columnAt(learner.columns, ownIndex).monotone);
  chance = 0;
  noise = learner.splitNoise * dispersion * (f64((word & 0xffff) + (word >> 16)) / 65536 - 1);
  return word;
}

function strideOf(learner: Learner, node: Node, column: Column): u32 {
  return learner.splitNoise > 0
    ? max<u32>(1, column.numBins / max(FEWEST_TRIED, rowsIn(node) / ROWS_PER_THRESHOLD))
    : 1;
}

function scanThresholds(learner: Learner, column: Column, first: u32, stride: u32): void {
  const cells = cellOf(learner, histogram, column, 0);
  const missing = cells + (column.numBins << 4);
  const hasMissing = column.hasMissing != 0 && load<i64>(missing) != 0;
  scan(cells, column.numBins, first, stride, 0, hasMissing ? 0 : -1);
  if (hasMissing) scan(cells, column.numBins, first, stride, missing, 1);
}

export function searchByNewton(learner: Learner, node: Node, ownIndex: i32, bestSoFar: Candidate): void {
  const column = columnAt(learner.columns, ownIndex);
  const word = takeUp(learner, node, ownIndex, bestSoFar);
  if (column.kind == CONTINUOUS) {
    const stride = strideOf(learner, node, column);
    return scanThresholds(learner, column, randomWord(word, 1) % stride, stride);
  }
  const own = scratchOf(learner);
  const count = gradeCategories(learner, own, column);
  if (count == 0) return;
  chance = learner.categorySmoothing > 0 ? dispersion * chanceOf(f64(count)) : 0;
  scan(own.grades, numGrades, 0, 1, 0, 0);
}

function acceptThreshold(learner: Learner, node: Node, column: Column, split: Candidate): void {
  let last = split.place;
  while (last > 0 && load<i64>(cellOf(learner, histogram, column, last)) == 0) last--;
  let next = split.place + 1;
  while (next < column.numBins && load<i64>(cellOf(learner, histogram, column, next)) == 0) next++;
  // Halfway across the bins without rows. With only NaN on the right, every number goes left.
  node.lastLeftBin = next == column.numBins ? next - 1 : (last + next - 1) >> 1;
  node.missingLeft = u8(split.missingLeft);
}

/** The side without the neutral grade goes left, so a rare or unseen category always goes right. */
function acceptCategories(learner: Learner, node: Node, column: Column, split: Candidate): void {
  const own = scratchOf(learner);
  const set = emptySet(learner, node, column);
  const count = gradeCategories(learner, own, column);
  const isLowLeft = neutralGrade > split.place;
  node.missingLeft = 0;
  for (let i: u32 = 0; i < count; i++) {
    if (load<u32>(at(own.keys, i)) <= split.place != isLowLeft) continue;
    addToSet(set, wordAt(own.ranking, i));
    if (wordAt(own.ranking, i) == column.numBins) node.missingLeft = 1;
  }
  if (isLowLeft) return;
  newton(node).leftCountedCurvature = load<i64>(histogram) - split.leftCountedCurvature;
  newton(node).leftGradient = load<i64>(histogram, 8) - split.leftGradient;
}

export function acceptByNewton(learner: Learner, node: Node, split: Candidate): void {
  const column = columnAt(learner.columns, (node.column = split.column));
  if (column.kind == CONTINUOUS && strideOf(learner, node, column) > 1) {
    // A threshold that was passed over wins after all if it is clearly better, as at a sharp step in the label.
    takeUp(learner, node, split.column, split);
    noise -= CLEARLY_BETTER * learner.splitNoise * dispersion;
    scanThresholds(learner, column, 0, 1);
  }
  newton(node).gain = split.gain * gainUnit;
  newton(node).leftCountedCurvature = split.leftCountedCurvature;
  newton(node).leftGradient = split.leftGradient;
  if (column.kind == CONTINUOUS) acceptThreshold(learner, node, column, split);
  else acceptCategories(learner, node, column, split);
}
