// Some rows of a matrix, not copied. Code that knows of this reads the parent, and any other gets a copy on first use.
import { finishNow, type Steps } from '../core/run.js';
import { gatherRows, type Rows, type SparseRows } from './rows.js';

export class Selection {
  /** The rows of their own, once something has needed them. */
  copy?: Rows;
  private copying?: Steps<Rows>;

  /** `picks` rise, and `parent` is no selection itself. */
  constructor(
    readonly parent: Rows,
    readonly picks: Uint32Array,
  ) {}

  /** The stored values. */
  get entries(): number {
    const { parent, picks } = this;
    if (parent.layout === 'dense') return picks.length * parent.numCols;
    let count = 0;
    for (let i = 0; i < picks.length; i++) count += parent.starts[picks[i] + 1] - parent.starts[picks[i]];
    return count;
  }

  /** Callers that overlap take turns at one copy. */
  *gather(): Steps<Rows> {
    while (!this.copy) {
      // A generator that has failed is not kept.
      const copying = this.copying ?? gatherRows(this.parent, this.picks);
      this.copying = undefined;
      const step = copying.next();
      if (step.done) return (this.copy = step.value);
      this.copying = copying;
      yield;
    }
    return this.copy;
  }

  /** A value for each selected row as one for each row of the parent, with `filler` in the others. */
  scatter(values: Float64Array | number, filler: number): Float64Array {
    const { picks } = this;
    const all = new Float64Array(this.parent.numRows).fill(filler);
    for (let i = 0; i < picks.length; i++) all[picks[i]] = typeof values === 'number' ? values : values[i];
    return all;
  }
}

const selections = new WeakMap<Rows, Selection>();

export function selectionOf(rows: Rows): Selection | undefined {
  return selections.get(rows);
}

/** `picks` must rise. */
export function selectRows(rows: Rows, picks: Uint32Array): Rows {
  const outer = selectionOf(rows);
  const selection = new Selection(outer?.parent ?? rows, outer ? picks.map((row) => outer.picks[row]) : picks);
  const selected = { layout: rows.layout, numRows: picks.length, numCols: rows.numCols } as Rows;
  for (const name of rows.layout === 'dense' ? (['values'] as const) : (['starts', 'indices', 'values'] as const)) {
    const get = (): unknown => ((selection.copy ?? finishNow(selection.gather())) as SparseRows)[name];
    Object.defineProperty(selected, name, { enumerable: true, get });
  }
  selections.set(selected, selection);
  return selected;
}

/** The same rows, in storage of their own. */
export function* plainRows(rows: Rows): Steps<Rows> {
  const selection = selectionOf(rows);
  return selection ? yield* selection.gather() : rows;
}
