// What a fit of trees takes from a frame or a scan: every row's label and weight, and a way to read the features.
import { finiteNumbers, rowWeights, trainingVectors } from '../../columns/access.js';
import { type ColumnData, numericColumn } from '../../columns/column.js';
import { CellError, RowOrigins } from '../../columns/row-origins.js';
import { Growable } from '../../core/growable.js';
import { joinInBlocks } from '../../core/in-blocks.js';
import type { Run } from '../../core/run.js';
import { DataFrame } from '../../data/frame.js';
import type { Scan } from '../../data/scan/scan.js';
import type { BatchStore } from '../../data/scan/store.js';
import { withStored } from '../../data/scan/stored.js';
import type { TrainingScan } from '../../framework/built-in.js';
import { denseRows, type Rows, toSparseRows } from '../../linalg/rows.js';
import { selectionOf } from '../../linalg/selection.js';
import { weightTotals } from '../../solvers/moments.js';
import { type FeatureSource, heldFeatures } from '../../trees/feature-source.js';
import { type ColumnNames, type Instances, readInstances } from '../instances.js';

/** The share of the budget in which a scan's features may wait to be binned. The rest is for their sample. */
const STORED_SHARE = 0.75;

export interface TreeInput {
  /** It has at least the columns of numbers. */
  readonly frame: DataFrame;
  /** Their `features` give the width and the names, and from a scan have no rows. */
  readonly instances: Instances;
  readonly features: FeatureSource;
  /** For a tuner's fold, each instance's row in `features`. */
  readonly picks?: Uint32Array;
}

export function frameInput(frame: DataFrame, names: ColumnNames): TreeInput {
  const instances = readInstances(frame, names);
  const { rows } = instances.features;
  const selection = selectionOf(rows);
  return { frame, instances, features: heldFeatures(selection?.parent ?? rows), picks: selection?.picks };
}

/** What the pass over a scan's source keeps beside the stored features. */
class Survey {
  numRows = 0;
  numValues = 0;
  /** Each row's number of values, once a batch has been sparse. All are then read as sparse. */
  lengths?: Growable<Uint32Array>;
  private readonly numbers: Map<string, Float64Array[]>;

  constructor(
    private readonly featuresCol: string,
    numberCols: readonly string[],
  ) {
    this.numbers = new Map(numberCols.map((name) => [name, []]));
  }

  add(batch: DataFrame): void {
    const { rows } = trainingVectors(batch, this.featuresCol);
    // A copy, since a view may keep all of the batch alive.
    for (const [name, pieces] of this.numbers) pieces.push(finiteNumbers(batch, name).slice());
    if (rows.layout === 'sparse' && !this.lengths) {
      this.lengths = new Growable(Uint32Array);
      for (let row = 0; row < this.numRows; row++) this.lengths.push(rows.numCols);
    }
    if (this.lengths) {
      const { lengthOf } = heldFeatures(rows);
      for (let row = 0; row < rows.numRows; row++) this.lengths.push(lengthOf(row));
    }
    this.numRows += rows.numRows;
    this.numValues += rows.values.length;
  }

  async joinNumbers(sample: DataFrame, run: Run): Promise<DataFrame> {
    const columns: [string, ColumnData][] = [];
    for (const [name, pieces] of this.numbers) {
      const values = await run.finish(joinInBlocks(Float64Array, pieces.splice(0)));
      columns.push([name, { ...numericColumn(values), metadata: sample.require(name).metadata }]);
    }
    return new DataFrame(columns);
  }
}

/** Throws an error about one of all the rows from within its batch, which gives it its place in the source. */
async function throwInPlace(error: CellError, stored: Scan, run: Run): Promise<void> {
  const all = new RowOrigins(Infinity);
  error.countIn(all);
  let end = 0;
  await stored.each(run, undefined, (batch) => {
    if ((end += batch.count()) <= error.row) return;
    error.countIn(all.slice(end - batch.count(), end));
    throw error;
  });
}

/** `withStored` for work that goes on after its last pass. */
class StoredFeatures {
  /** Until it is closed. */
  scan?: Scan;
  bytesInMemory = 0;
  private letGo?: () => void;
  private closed?: Promise<void>;

  /** Reads all of the source. */
  fill(source: Scan, column: string, run: Run): Promise<void> {
    return new Promise((filled, failed) => {
      const hold = async (stored: Scan, store: BatchStore): Promise<void> => {
        await stored.each(run, undefined, () => {});
        // The bins of so many rows need the room.
        if (store.hasSpilled) await store.spillAll();
        [this.scan, this.bytesInMemory] = [stored, store.bytesInMemory];
        await new Promise<void>((resolve) => ((this.letGo = resolve), filled()));
      };
      this.closed = withStored(source, { columns: [column], memory: STORED_SHARE * run.memory }, run, hold);
      this.closed.catch(failed);
    });
  }

  async close(): Promise<void> {
    this.letGo?.();
    this.scan = this.letGo = undefined;
    await this.closed;
  }
}

/** Reads the source once. Its features are stored until the engine releases them, and the other columns stay in memory. */
export async function withScanInput<T>(
  { scan, sample, columns }: TrainingScan,
  names: ColumnNames,
  run: Run,
  use: (input: TreeInput) => Promise<T>,
): Promise<T> {
  const { featuresCol, labelCol, weightCol } = names;
  const survey = new Survey(
    featuresCol,
    columns.filter((name) => name !== featuresCol),
  );
  const surveyed = scan.derive(
    () => (batch) => (batch.count() > 0 && survey.add(batch), batch),
    () => new Set(columns),
  );
  const store = new StoredFeatures();
  await store.fill(surveyed, featuresCol, run);
  try {
    const frame = await survey.joinNumbers(sample, run);
    const [first, lengths] = [trainingVectors(sample, featuresCol), survey.lengths?.finish()];
    const [{ numCols }, { numRows, numValues }] = [first.rows, survey];
    const inLayout = (rows: Rows): Rows => (lengths ? toSparseRows(rows) : rows);
    const features: FeatureSource = {
      layout: lengths ? 'sparse' : 'dense',
      numRows,
      numCols,
      numValues,
      memory: run.memory,
      sampleBytes: Math.min(run.memory / 2, run.memory - store.bytesInMemory),
      lengthOf: lengths ? (row) => lengths[row] : () => numCols,
      each(visit) {
        let end = 0;
        return store.scan!.each(run, undefined, (batch) =>
          visit(inLayout(trainingVectors(batch, featuresCol).rows), (end += batch.count()) - batch.count()),
        );
      },
      release: () => store.close(),
    };
    const weights = rowWeights(frame, weightCol);
    const instances = {
      featuresCol,
      labelCol,
      weightCol,
      features: { ...first, length: 0, nulls: undefined, rows: denseRows(0, numCols) },
      labels: finiteNumbers(frame, labelCol),
      classNames: frame.require(labelCol).metadata?.categories,
      weights,
      totals: weightTotals(weights, numRows),
    };
    return await use({ frame, instances, features });
  } catch (error) {
    if (error instanceof CellError && error.place === undefined && store.scan)
      await throwInPlace(error, store.scan, run);
    throw error;
  } finally {
    await store.close();
  }
}
