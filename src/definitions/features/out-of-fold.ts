// Target encoding in which no row's own label takes part: each fold is encoded from the sums of the others.
import { DataError } from '../../core/errors.js';
import { Growable } from '../../core/growable.js';
import { inBlocks, inSlices } from '../../core/in-blocks.js';
import { Random, type Seed } from '../../core/random.js';
import type { Steps } from '../../core/run.js';
import { SequenceTable } from '../../core/sequence-table.js';

export type Folds = Uint8Array | Uint16Array | Uint32Array;

const SWAPS_PER_BLOCK = 2 ** 15;
/** Up to this many pairs of a category and a fold, each has its place in a table, whether or not some row has it. */
const MAX_PLAIN_CELLS = 2 ** 22;

/**
 * Each row's fold, when `Random.permutation` is cut into equal parts. The shuffle's swaps are undone on the folds'
 * numbers, last to first, which takes one byte a row where the permutation would take four.
 */
export function* dealFolds(count: number, numFolds: number, seed: Seed): Steps<Folds> {
  const folds = new (numFolds <= 2 ** 8 ? Uint8Array : numFolds <= 2 ** 16 ? Uint16Array : Uint32Array)(count);
  const edge = (fold: number): number => Math.floor((fold * count) / numFolds);
  for (let fold = 1; fold < numFolds; fold++) folds.fill(fold, edge(fold), edge(fold + 1));
  const [random, partners] = [new Random(seed), new Uint32Array(Math.min(count, SWAPS_PER_BLOCK))];
  const blocks: { state: object; start: number; end: number }[] = [];
  const draw = (start: number, end: number): void => {
    for (let i = start; i < end; i++) partners[i - start] = random.below(i + 1);
  };
  yield* inBlocks(
    count,
    (start, end) => (blocks.push({ state: random.state, start, end }), draw(start, end)),
    SWAPS_PER_BLOCK,
  );
  for (const { state, start, end } of blocks.toReversed()) {
    Object.assign(random, state);
    draw(start, end);
    for (let i = end - 1; i >= start; i--) {
      const fold = folds[i];
      folds[i] = folds[partners[i - start]];
      folds[partners[i - start]] = fold;
    }
    yield;
  }
  return folds;
}

/** The labelled rows of each group, and their labels' sum. */
class Sums {
  readonly counts = new Growable(Float64Array);
  readonly sums = new Growable(Float64Array);

  add(group: number, label: number): void {
    while (group >= this.counts.length) {
      this.counts.push(0);
      this.sums.push(0);
    }
    this.counts.items[group]++;
    this.sums.items[group] += label;
  }

  count(group: number): number {
    return group < this.counts.length ? this.counts.items[group] : 0;
  }

  sum(group: number): number {
    return group < this.sums.length ? this.sums.items[group] : 0;
  }
}

/** For one column. A row's place is its category, from 1. At 0 are the rows without one, which have no label either. */
export class FoldSums {
  private readonly byPlace = new Sums();
  private readonly byFold = new Sums();
  private readonly byCell = new Sums();
  private readonly all = { count: 0, sum: 0 };
  /** What labels are summed about, so that a large mean costs no digits. */
  private anchor?: number;
  private readonly cells?: SequenceTable;
  private readonly key = new Int32Array(2);

  constructor(
    numPlaces: number,
    private readonly numFolds: number,
    isBinary: boolean,
  ) {
    if (isBinary) this.anchor = 0;
    if (numPlaces * numFolds > MAX_PLAIN_CELLS) this.cells = new SequenceTable();
  }

  add(places: Float64Array, folds: Folds, labels: Float64Array): Steps<void> {
    const addRows = (start: number, end: number): void => {
      for (let row = start; row < end; row++) {
        if (Number.isNaN(labels[row])) continue;
        const label = labels[row] - (this.anchor ??= labels[row]);
        this.byPlace.add(places[row], label);
        this.byFold.add(folds[row], label);
        this.byCell.add(this.cellOf(places[row], folds[row]), label);
        this.all.count++;
        this.all.sum += label;
      }
    };
    return inSlices(places.length, addRows, 16);
  }

  /** Once all rows have been added. `blend` gets the other folds' rows of the category, their mean, and that of all their rows. */
  *encode(
    places: Float64Array,
    folds: Folds,
    blend: (count: number, mean: number, prior: number) => number,
  ): Steps<Float64Array> {
    const { byPlace, byFold, byCell, all, anchor = 0 } = this;
    const encoded = new Float64Array(places.length);
    const encodeRows = (start: number, end: number): void => {
      for (let row = start; row < end; row++) {
        const [place, fold] = [places[row], folds[row]];
        const cell = this.cellOf(place, fold);
        const [count, others] = [byPlace.count(place) - byCell.count(cell), all.count - byFold.count(fold)];
        if (others === 0) throw new DataError('numFolds needs labels in more than one fold', { option: 'numFolds' });
        const prior = anchor + (all.sum - byFold.sum(fold)) / others;
        encoded[row] = blend(count, anchor + (byPlace.sum(place) - byCell.sum(cell)) / count, prior);
      }
    };
    yield* inSlices(places.length, encodeRows, 16);
    return encoded;
  }

  private cellOf(place: number, fold: number): number {
    if (!this.cells) return place * this.numFolds + fold;
    this.key[0] = place;
    this.key[1] = fold;
    return this.cells.codeOf(this.key);
  }
}
