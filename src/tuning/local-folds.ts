// The folds of a frame in this process. They copy only the columns that their stages read, and large features not at all.
import type { ColumnData } from '../columns/column.js';
import { ColumnPlan } from '../columns/plan.js';
import { AbortError } from '../core/errors.js';
import type { Run, Steps } from '../core/run.js';
import { sideBySide } from '../core/side-by-side.js';
import type { DataFrame } from '../data/frame.js';
import { eachRow, findRows } from '../data/row-groups.js';
import { selectFrame } from '../data/selection.js';
import { labelFacts } from '../estimators/evaluation/label-facts.js';
import { whileCached } from '../estimators/shared-rows.js';
import { DefinedTransformer } from '../framework/defined.js';
import type { Estimator, Stage } from '../framework/stage.js';
import { sum } from '../linalg/arrays.js';
import { selectionOf } from '../linalg/selection.js';
import { Pipeline, type PipelineModel } from '../pipeline/pipeline.js';
import { planStages } from '../pipeline/stages.js';
import { classColumnOf, FoldClasses } from './fold-classes.js';
import { checkFoldSize } from './folds.js';
import type { Fold, Folds, Trials } from './search.js';

/** 32 MiB. Fewer values are copied, since a pass over shared rows also reads the held-out ones. */
const MANY_VALUES = 2 ** 22;
/** For the same reason, a fold that trains on less than this share of the rows is copied. */
const LEAST_SHARE = 0.4;
/** What sharing costs a backend for each row, in labels and weights. Narrower rows are cheaper to copy. */
const VALUES_PER_ROW = 6;

function countValues(column: ColumnData | undefined): number {
  if (column?.type !== 'vector') return column?.length ?? 0;
  return selectionOf(column.rows)?.entries ?? column.rows.values.length;
}

interface Source {
  readonly frame: DataFrame;
  readonly applied?: PipelineModel;
}

/** A pipeline's first stages that learn nothing give a row the same output in every fold, and so are applied once. */
async function applyFixedStages(all: DataFrame, { stages, untuned, options }: Trials): Promise<Source> {
  const learning = stages.findIndex((stage) => !(stage instanceof DefinedTransformer));
  const count = Math.min(untuned, learning);
  if (count <= 0) return { frame: all };
  try {
    const applied = await new Pipeline({ stages: stages.slice(0, count) }).fit(all, options);
    const frame = await applied.transform(all, { ...options, backend: undefined });
    if (frame.count() === all.count()) return { frame, applied };
  } catch (error) {
    // Any other error comes again, in the fold that meets it first.
    if (error instanceof AbortError) throw error;
  }
  return { frame: all };
}

export class LocalFolds implements Folds {
  /** It has the folds 0 … `count` − 1 of those that `foldOf` gives the rows. */
  constructor(
    readonly all: DataFrame,
    private readonly foldOf: Float64Array,
    readonly count: number,
    private readonly tuner: Stage,
    private readonly run: Run,
    private readonly manyValues = MANY_VALUES,
  ) {}

  labelsOf: Folds['labelsOf'] = async (frame, columns) => labelFacts(frame as DataFrame, columns);

  async each<T>(
    trials: Trials,
    use: (fold: Fold, index: number, earlier: Promise<unknown>) => Promise<T>,
  ): Promise<T[]> {
    const { all, foldOf, run } = this;
    const sizes = await run.finish(this.checkedSizes());
    const classColumn = classColumnOf(this.tuner, all);
    const classes = classColumn === undefined ? undefined : await run.finish(FoldClasses.of(all, classColumn));
    const { frame, applied } = await applyFixedStages(all, trials);

    const stages = trials.stages.slice(applied?.stages.length ?? 0);
    const plan = new ColumnPlan(frame);
    planStages(plan, stages);
    const { inPlaceColumn = '', heldColumn } = (stages[0] ?? {}) as Estimator;
    const saved = countValues(frame.data.get(inPlaceColumn)) - (heldColumn ? VALUES_PER_ROW * foldOf.length : 0);
    const isLarge = saved >= this.manyValues;
    const isShared = isLarge && sizes.some((size) => foldOf.length - size >= LEAST_SHARE * foldOf.length);
    const copies = (isInPlace: boolean) => (name: string) =>
      name === inPlaceColumn ? !isInPlace : !plan.isKnown || plan.needed.has(name);
    const copied = sum(frame.columns.filter(copies(isShared)).map((name) => countValues(frame.require(name))));

    function* makeFold(fold: number): Steps<Fold> {
      const trained = yield* findRows(foldOf.length, (row) => foldOf[row] !== fold);
      const heldOut = yield* findRows(foldOf.length, (row) => foldOf[row] === fold);
      const split = classes && (yield* classes.split(trained, heldOut));
      const training = yield* selectFrame(frame, trained, copies(isShared));
      return {
        training: split ? classes.withAllClasses(training) : training,
        validation: yield* selectFrame(frame, split?.scored ?? heldOut, copies(isLarge)),
        classes: split?.classes,
        applied,
      };
    }

    let last: Promise<unknown> = Promise.resolve();
    const holdOut = (_: number, index: number): Promise<T> => {
      const earlier = last;
      return (last = run.finish(makeFold(index)).then((fold) => use(fold, index, earlier))) as Promise<T>;
    };
    const limit = copied < this.manyValues ? trials.foldsAtOnce : 1;
    const work = (): Promise<T[]> => sideBySide(sizes, limit, holdOut);
    return whileCached(frame, isShared ? heldColumn : undefined, run, work, { isOptional: true });
  }

  /** The rows that each fold holds out. */
  private *checkedSizes(): Steps<number[]> {
    const { foldOf } = this;
    const sizes = Array.from({ length: Math.min(this.count, foldOf.length + 1) }, () => 0);
    yield* eachRow(foldOf.length, (row) => {
      if (foldOf[row] < sizes.length) sizes[foldOf[row]]++;
    });
    sizes.forEach((size, fold) => checkFoldSize(fold, size, foldOf.length));
    return sizes;
  }
}
