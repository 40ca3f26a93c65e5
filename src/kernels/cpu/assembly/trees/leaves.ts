import { at, wordAt } from '../memory';
import { Grower, Leaf, Node } from './records';

/** A regression leaf's figures, from its rows as they are. They are measured about one of the labels, to keep digits. */
export function measureLeaf(grower: Grower, node: Node): void {
  if (grower.numClasses) return;
  const order = node.bag.order;
  const copies = node.bag.copies;
  const labels = grower.labels;
  const weights = grower.weights;
  const end = node.end;
  const anchor = load<f64>(at(labels, wordAt(order, node.start)));
  let count: u32 = 0;
  let weight: f64 = 0;
  let total: f64 = 0;
  let squares: f64 = 0;
  for (let i = node.start; i < end; i++) {
    const row = wordAt(order, i);
    const drawn = load<u8>(copies + row);
    const own = (weights ? load<f64>(at(weights, row)) : 1) * f64(drawn);
    const distance = load<f64>(at(labels, row)) - anchor;
    count += drawn;
    weight += own;
    total += own * distance;
    squares += own * distance * distance;
  }
  const offset = total / weight;
  const leaf = changetype<Leaf>(node);
  leaf.weight = weight;
  leaf.mean = anchor + offset;
  leaf.variance = max(0, squares / weight - offset * offset);
  leaf.count = count;
  const fitted = grower.fitted;
  if (fitted) for (let i = node.start; i < end; i++) store<f64>(at(fitted, wordAt(order, i)), anchor + offset);
}
