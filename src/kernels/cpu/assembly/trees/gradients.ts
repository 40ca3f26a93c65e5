// What a row adds to a cell under Newton's criterion: its weighted curvature and gradient. Two rows go at a time, so a
// `start` is even.
import { evaluateLoss, prepareLoss } from '../losses.generated';
import { exp, log, log1p, one, zero } from '../math';
import { at, mulAdd, sumOf } from '../memory';
import { outcome } from '../outcome';
import { randomWord } from './common';
import { Booster, Learner, LossTotals, Tree } from './records.generated';

/** 1.5·2⁵²: added to a number under 2⁵¹, it leaves that rounded in the low bits. */
const ROUNDER: f64 = 6755399441055744;
/** A product of this many factors of at most 2 is finite. */
const PRODUCT_ROWS: usize = 512;

function weightsAt(weights: usize, row: usize, end: usize): v128 {
  const pair = weights ? v128.load(at(weights, row)) : one();
  return row + 1 == end ? f64x2.replace_lane(pair, 1, 0) : pair;
}

/** All ones for a row that is held out. */
function heldOutAt(booster: Booster, row: usize): v128 {
  if (!booster.folds) return zero();
  const folds = i64x2.replace_lane(i64x2.splat(load<u8>(booster.folds + row)), 1, load<u8>(booster.folds + row, 1));
  return i64x2.eq(folds, i64x2.splat(booster.heldOutFold));
}

function prepare(booster: Booster): void {
  prepareLoss(booster.loss, f64x2.splat(booster.scalar), f64x2.splat(booster.first), f64x2.splat(booster.second));
  outcome.logTerm = zero();
  // For a loss that has none, the tree follows the gradients alone, and its leaves are fitted again.
  outcome.curvature = one();
}

function evaluatePointwise(booster: Booster, row: usize): void {
  const margin = v128.load(at(booster.margins, row));
  const label = v128.load(at(booster.labels, row));
  const scalar = f64x2.splat(booster.scalar);
  evaluateLoss(booster.loss, margin, label, zero(), scalar, f64x2.splat(booster.first), f64x2.splat(booster.second));
}

/** All trees of a round step at once, and only the differences of their scores count. Hence K / (K − 1). */
function softmaxCurvature(booster: Booster, probability: v128): v128 {
  const factor = f64(booster.numScores) / f64(booster.numScores - 1);
  return f64x2.mul(f64x2.mul(probability, f64x2.sub(one(), probability)), f64x2.splat(factor));
}

/** Writes the rows' normalizers. The slope and curvature that it gives are at least those of any class. */
function evaluateSoftmax(booster: Booster, row: usize): void {
  const first = at(booster.margins, row);
  const stride = booster.stride;
  const end = first + booster.numScores * stride;
  let largest = v128.load(first);
  for (let own = first + stride; own < end; own += stride) largest = f64x2.pmax(largest, v128.load(own));
  let total = zero();
  for (let own = first; own < end; own += stride) total = f64x2.add(total, exp(f64x2.sub(v128.load(own), largest)));
  const normalizer = f64x2.add(largest, log(total));
  v128.store(at(booster.normalizers, row), normalizer);
  const even = load<f64>(first + usize(load<f64>(at(booster.labels, row))) * stride);
  const odd = load<f64>(first + usize(load<f64>(at(booster.labels, row), 8)) * stride, 8);
  outcome.value = f64x2.sub(normalizer, f64x2.replace_lane(f64x2.splat(even), 1, odd));
  outcome.slope = f64x2.sub(one(), exp(f64x2.neg(outcome.value)));
  outcome.curvature = f64x2.mul(outcome.slope, f64x2.splat(f64(booster.numScores) / f64(booster.numScores - 1)));
}

/** (1 + a)(1 + b) − 1. Without weights, the logarithm of such a product replaces a sum of logarithms. */
function timesOnePlus(a: v128, b: v128): v128 {
  return mulAdd(f64x2.add(a, b), a, b);
}

function addLosses(booster: Booster, start: usize, end: usize, totals: LossTotals): void {
  let product = zero();
  let heldOutProduct = zero();
  let loss = zero();
  let heldOutLoss = zero();
  let gradients = zero();
  let curvatures = zero();
  let squares = zero();
  for (let row = start; row < end; row += 2) {
    if (booster.numScores > 1) evaluateSoftmax(booster, row);
    else inline.always(evaluatePointwise(booster, row));
    let value = outcome.value;
    const weight = weightsAt(booster.weights, row, end);
    const isCounted = f64x2.ne(weight, zero());
    const isHeldOut = v128.and(isCounted, heldOutAt(booster, row));
    const isLearnt = v128.andnot(isCounted, isHeldOut);
    if (booster.weights) {
      if (v128.any_true(outcome.logTerm)) value = f64x2.add(value, log1p(outcome.logTerm));
    } else {
      product = timesOnePlus(product, v128.and(outcome.logTerm, isLearnt));
      heldOutProduct = timesOnePlus(heldOutProduct, v128.and(outcome.logTerm, isHeldOut));
    }
    const gradient = v128.and(f64x2.mul(weight, outcome.slope), isLearnt);
    loss = f64x2.add(loss, v128.and(f64x2.mul(weight, value), isLearnt));
    heldOutLoss = f64x2.add(heldOutLoss, v128.and(f64x2.mul(weight, value), isHeldOut));
    gradients = f64x2.add(gradients, f64x2.abs(gradient));
    squares = mulAdd(squares, gradient, gradient);
    curvatures = f64x2.add(curvatures, v128.and(f64x2.mul(weight, outcome.curvature), isLearnt));
  }
  totals.loss += sumOf(f64x2.add(loss, log1p(product)));
  totals.heldOutLoss += sumOf(f64x2.add(heldOutLoss, log1p(heldOutProduct)));
  totals.gradients += sumOf(gradients);
  totals.curvatures += sumOf(curvatures);
  totals.squaredGradients += sumOf(squares);
}

export function measureLoss(booster: Booster, start: usize, end: usize, totals: LossTotals): void {
  prepare(booster);
  memory.fill(changetype<usize>(totals), 0, LossTotals.BYTES);
  for (let from = start; from < end; from += PRODUCT_ROWS)
    addLosses(booster, from, min(end, from + PRODUCT_ROWS), totals);
}

/** Writes the rows' pairs for one of the scores, in the units of the tree's root. */
export function writeGradients(
  learner: Learner,
  booster: Booster,
  tree: Tree,
  score: usize,
  start: usize,
  end: usize,
): void {
  prepare(booster);
  const pairs = tree.pairs;
  const rounder = f64x2.splat(ROUNDER);
  const perWeightUnit = f64x2.splat(1 / tree.root.weightUnit);
  const perValueUnit = f64x2.splat(1 / tree.root.valueUnit);
  const margins = booster.margins + score * booster.stride;
  for (let row = start; row < end; row += 2) {
    if (booster.numScores > 1) {
      const probability = exp(f64x2.sub(v128.load(at(margins, row)), v128.load(at(booster.normalizers, row))));
      const isOwn = f64x2.eq(v128.load(at(booster.labels, row)), f64x2.splat(f64(score)));
      outcome.slope = f64x2.sub(probability, v128.and(one(), isOwn));
      outcome.curvature = softmaxCurvature(booster, probability);
    } else {
      inline.always(evaluatePointwise(booster, row));
    }
    const weight = weightsAt(booster.weights, row, end);
    // At least one unit, so that no side of a split is without curvature.
    const units = f64x2.pmax(f64x2.mul(f64x2.mul(weight, outcome.curvature), perWeightUnit), one());
    const curvature = i64x2.sub(f64x2.add(units, rounder), rounder);
    const counted = i64x2.add(i64x2.shl(curvature, learner.countBits), i64x2.splat(1));
    const gradient = i64x2.sub(mulAdd(rounder, f64x2.mul(weight, outcome.slope), perValueUnit), rounder);
    v128.store(pairs + (row << 4), i64x2.shuffle(counted, gradient, 0, 2));
    v128.store(pairs + (row << 4), i64x2.shuffle(counted, gradient, 1, 3), 16);
  }
}

/** Writes whether the tree draws each row. */
export function drawRows(booster: Booster, tree: Tree, seed: u32, start: usize, end: usize): void {
  const copies = tree.copies;
  const folds = booster.folds;
  const limit = booster.drawLimit;
  for (let row = start; row < end; row++) {
    const isLearnt = !folds || load<u8>(folds + row) != booster.heldOutFold;
    store<u8>(copies + row, u32(isLearnt) & u32(randomWord(seed, row) <= limit));
  }
}
