import { Growable } from '../core/growable.js';
import { CATEGORICAL, MISSING_LEFT, type Trees, UNSEEN_LEFT } from './tree-nodes.js';

/** What a node knows of its training rows. */
export interface NodeFacts {
  readonly values: ArrayLike<number>;
  readonly weight: number;
  readonly count: number;
  readonly impurity: number;
}

export type Split = {
  readonly feature: number;
  /** Without it, NaN goes where Spark sends it. */
  readonly missingLeft?: boolean;
} & (
  | { readonly threshold: number }
  | {
      readonly numCategories: number;
      readonly leftCategories: readonly number[];
      /** Without it, an unknown category goes where Spark sends it. */
      readonly unseenLeft?: boolean;
    }
);

function createColumns(room: number, width: number) {
  return {
    splitFeatures: new Int32Array(room),
    thresholds: new Float64Array(room),
    rightSteps: new Uint32Array(room),
    flags: new Uint8Array(room),
    weights: new Float64Array(room),
    counts: new Float64Array(room),
    impurities: new Float64Array(room),
    gains: new Float64Array(room),
    values: new Float64Array(room * width),
  };
}

type Columns = ReturnType<typeof createColumns>;

/** Collects nodes in pre-order: `open` a node, add its subtrees if it has any, and `close` it. */
export class TreesBuilder {
  size = 0;
  private columns: Columns;
  private readonly categorySets = new Growable(Uint32Array);
  private readonly roots = [0];
  private readonly treeWeights: number[] = [];

  constructor(private readonly width: number) {
    this.columns = createColumns(16, width);
  }

  open(): number {
    if (this.size === this.columns.flags.length) {
      const larger = createColumns(2 * this.size, this.width);
      for (const [name, column] of Object.entries(this.columns)) larger[name as keyof Columns].set(column);
      this.columns = larger;
    }
    this.columns.splitFeatures[this.size] = -1;
    return this.size++;
  }

  split(node: number, split: Split, right: number, gain: number): void {
    const { splitFeatures, thresholds, rightSteps, flags, gains } = this.columns;
    splitFeatures[node] = split.feature;
    rightSteps[node] = right - node;
    gains[node] = gain;
    let unseenLeft = false;
    if ('threshold' in split) {
      thresholds[node] = split.threshold;
    } else {
      const set = (thresholds[node] = this.categorySets.length);
      this.categorySets.push(split.numCategories);
      for (let first = 0; first < split.numCategories; first += 32) this.categorySets.push(0);
      for (const category of split.leftCategories) this.categorySets.items[set + 1 + (category >>> 5)] |= 1 << category;
      unseenLeft = split.unseenLeft ?? 2 * split.leftCategories.length > split.numCategories;
      flags[node] = CATEGORICAL | (unseenLeft ? UNSEEN_LEFT : 0);
    }
    if (split.missingLeft ?? unseenLeft) flags[node] |= MISSING_LEFT;
  }

  /** Drops the leaves under a node that is not split after all. */
  dropAfter(node: number): void {
    this.size = node + 1;
  }

  close(node: number, { values, weight, count, impurity }: NodeFacts): void {
    for (let k = 0; k < this.width; k++) this.columns.values[node * this.width + k] = values[k];
    this.columns.weights[node] = weight;
    this.columns.counts[node] = count;
    this.columns.impurities[node] = impurity;
  }

  endTree(weight: number): void {
    this.roots.push(this.size);
    this.treeWeights.push(weight);
  }

  /** The first trees, or all so far. */
  finish(numTrees = this.treeWeights.length): Trees {
    const size = this.roots[numTrees];
    const { values, ...others } = this.columns;
    const columns = Object.entries(others).map(([name, column]) => [name, column.subarray(0, size)]);
    return {
      ...Object.fromEntries(columns),
      categorySets: this.categorySets.finish(),
      values: values.subarray(0, size * this.width),
      roots: Uint32Array.from(this.roots.slice(0, numTrees + 1)),
      treeWeights: Float64Array.from(this.treeWeights.slice(0, numTrees)),
    };
  }
}

/** The trees of both, one after the other. */
export function joinTrees(first: Trees, second: Trees): Trees {
  const names = [...Object.keys(createColumns(0, 0)), 'categorySets', 'treeWeights'] as (keyof Trees)[];
  const join = (a: Trees[keyof Trees], b: ArrayLike<number>): Trees[keyof Trees] => {
    const both = new (a.constructor as Float64ArrayConstructor)(a.length + b.length);
    both.set(a);
    both.set(b, a.length);
    return both;
  };
  const moved = {
    ...second,
    thresholds: second.thresholds.map((own, node) =>
      second.flags[node] & CATEGORICAL ? own + first.categorySets.length : own,
    ),
  };
  const roots = join(
    first.roots,
    second.roots.subarray(1).map((root) => root + first.weights.length),
  );
  return { ...Object.fromEntries(names.map((name) => [name, join(first[name], moved[name])])), roots } as Trees;
}
