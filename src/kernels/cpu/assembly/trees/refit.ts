// A boosted leaf's weight, and its step for a loss without curvature. An item is a residual and its weight, in 16 bytes.
import { at, wordAt } from '../memory';
import { newton, rowsIn } from './common';
import { Booster, HUBER_REFIT, NO_REFIT, Node } from './records.generated';

/** How far a leaf's step may pass what nine in ten of its rows want, in limits. */
const HUBER_REACH: f64 = 3;

function swap(a: usize, b: usize): void {
  const item = v128.load(a);
  v128.store(a, v128.load(b));
  v128.store(b, item);
}

/** The least residual at which the weight, summed from below, reaches `target`. It reorders the items. */
function selectByWeight(first: usize, end: usize, target: f64): f64 {
  let seed: u32 = 1;
  while (end - first > 16) {
    seed = seed * 1664525 + 1013904223;
    const pivot = load<f64>(first + (usize((u64(seed) * u64((end - first) >> 4)) >> 32) << 4));
    let less = first;
    let more = end;
    let below: f64 = 0;
    let equal: f64 = 0;
    for (let item = first; item < more;) {
      const residual = load<f64>(item);
      if (residual > pivot) {
        swap(item, (more -= 16));
        continue;
      }
      if (residual < pivot) {
        below += load<f64>(item, 8);
        swap(item, less);
        less += 16;
      } else {
        equal += load<f64>(item, 8);
      }
      item += 16;
    }
    if (target <= below && less > first) {
      end = less;
    } else if (target > below + equal && more < end) {
      target -= below + equal;
      first = more;
    } else {
      return pivot;
    }
  }
  return load<f64>(first);
}

/** At the rank share × (n + 1), between its neighbours, a new row falls below with the chance `share`. */
function quantileOf(first: usize, end: usize, weight: f64, share: f64): f64 {
  const count = f64((end - first) >> 4);
  const rank = share * (count + 1);
  const below = floor(rank);
  const low = selectByWeight(first, end, ((below - 0.5) * weight) / count);
  return rank == below
    ? low
    : low + (rank - below) * (selectByWeight(first, end, ((below + 0.5) * weight) / count) - low);
}

/** Where the distances, clipped at `limit`, sum to 0: by Newton's method, within `limit` of the median. */
function huberCentre(first: usize, end: usize, median: f64, limit: f64): f64 {
  let centre = median;
  for (let turn = 0, low = median - limit, high = median + limit; turn < 8; turn++) {
    let pull: f64 = 0;
    let within: f64 = 0;
    for (let item = first; item < end; item += 16) {
      const distance = load<f64>(item) - centre;
      pull += load<f64>(item, 8) * max(-limit, min(limit, distance));
      if (abs(distance) < limit) within += load<f64>(item, 8);
    }
    if (abs(pull) <= 1e-6 * limit * within) break;
    if (pull > 0) low = centre;
    else high = centre;
    centre += pull / within;
    if (!(centre > low && centre < high)) centre = (low + high) / 2;
  }
  return centre;
}

/** Huber's trees tend to set wild labels apart, with a few ordinary rows among them, and must not then leap to them. */
function restrain(first: usize, end: usize, weight: f64, step: f64, limit: f64): f64 {
  const reach = HUBER_REACH * limit;
  if (step > reach) return min(step, max(0, selectByWeight(first, end, 0.1001 * weight)) + reach);
  return step < -reach ? max(step, min(0, selectByWeight(first, end, 0.8999 * weight)) - reach) : step;
}

/** The tree is grown, so the leaf's items take the place of its pairs. */
export function refitLeaf(booster: Booster, node: Node): void {
  const first = node.tree.pairs + (node.start << 4);
  const end = first + (rowsIn(node) << 4);
  let weight: f64 = 0;
  for (let i = node.start, item = first; item < end; i++, item += 16) {
    const row = wordAt(node.tree.order, i);
    const own = booster.weights ? load<f64>(at(booster.weights, row)) : 1;
    weight += own;
    if (booster.refit == NO_REFIT) continue;
    store<f64>(item, load<f64>(at(booster.labels, row)) - load<f64>(at(booster.margins, row)));
    store<f64>(item, own, 8);
  }
  newton(node).weight = weight;
  if (booster.refit == NO_REFIT || end == first) return;
  const isHuber = booster.refit == HUBER_REFIT;
  const step = quantileOf(first, end, weight, isHuber ? 0.5 : booster.first);
  const limit = booster.scalar * booster.first;
  newton(node).step = isHuber ? restrain(first, end, weight, huberCentre(first, end, step, limit), limit) : step;
}
