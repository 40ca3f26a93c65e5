// The rows from which thresholds are found. They are drawn from all rows by number, so blocks change nothing.
import { Random, type Seed } from '../core/random.js';
import type { Run, Steps } from '../core/run.js';
import { inRanges } from '../linalg/ranges.js';
import { denseRows, type Rows, rowStart, type SparseRows, SparseRowsBuilder } from '../linalg/rows.js';
import {
  allOf,
  type BlockVisitor,
  countValues,
  type FeatureSource,
  onPicks,
  type TrainingRows,
} from './feature-source.js';

const LEAST_SAMPLE = 10_000;
/** What a value takes in the sample, and at least when it is binned. A sparse sample is held by row and by column. */
const VALUE_BYTES = { dense: { sampled: 8, binned: 2 }, sparse: { sampled: 24, binned: 4 } };

export interface Sample {
  /** The rows of `features`. */
  readonly picks: Uint32Array;
  readonly weights: Float64Array;
}

/** The sample's features from `first` on, in the rows `picks` of `rows`. */
export interface Slice {
  readonly rows: Rows;
  readonly picks: Uint32Array;
  readonly first: number;
}

export function* drawSample({ source, weights }: TrainingRows, maxBins: number, seed: Seed): Steps<Sample> {
  const size = Math.min(source.length, Math.max(maxBins ** 2, LEAST_SAMPLE));
  const sample = { picks: new Uint32Array(size), weights: new Float64Array(size) };
  const random = new Random(seed);
  let taken = 0;
  yield* inRanges(source.length, 1, (start, end) => {
    for (let row = start; row < end; row++) {
      if (random.below(source.length - row) >= size - taken) continue;
      sample.picks[taken] = source[row];
      sample.weights[taken++] = weights ? weights[row] : 1;
    }
  });
  // Equal weights meet exact ties in the rule, which rounding would otherwise decide.
  if (sample.weights.every((weight) => weight === sample.weights[0])) sample.weights.fill(1);
  return sample;
}

/** The features `first … last`, of which the sample stores at most `count` values. */
type Range = Record<'first' | 'last' | 'count', number>;

/** Each has at most `room` values, or one feature. */
function cutRanges(numCols: number, countOf: (feature: number) => number, room: number): Range[] {
  const ranges: Range[] = [];
  for (let last = 0; last < numCols;) {
    const first = last;
    let count = countOf(last++);
    while (last < numCols && count + countOf(last) <= room) count += countOf(last++);
    ranges.push({ first, last, count });
  }
  return ranges;
}

/** Copies a range of each row that it is given. */
interface Collector {
  add(block: Rows, row: number): void;
  finish(): Rows;
}

function denseCollector({ first, last, count }: Range): Collector {
  const kept = new Float64Array(count);
  let to = 0;
  return {
    add({ values, numCols }, row) {
      const [start, width] = [row * numCols + first, last - first];
      for (let j = 0, at = to; j < width; j++) kept[at++] = values[start + j];
      to += width;
    },
    finish: () => denseRows(count / (last - first), last - first, kept),
  };
}

function sparseCollector({ first, last, count }: Range, numRows: number): Collector {
  const builder = new SparseRowsBuilder(numRows, count);
  return {
    add(block, row) {
      const { starts, indices, values } = block as SparseRows;
      for (let at = starts[row]; at < starts[row + 1] && indices[at] < last; at++)
        if (indices[at] >= first) builder.add(indices[at] - first, values[at]);
      builder.endRow();
    },
    finish: () => builder.finish(last - first),
  };
}

/** The sampled rows: in place if they are held, and else copied in slices that fit. The first pass also serves `inspect`. */
export async function* sampledSlices(
  features: FeatureSource,
  picks: Uint32Array,
  inspect: BlockVisitor,
  run: Run,
): AsyncGenerator<Slice> {
  const { held, layout, numCols } = features;
  if (held) {
    await features.each(inspect);
    return yield { rows: held, picks, first: 0 };
  }
  const waiting = [inspect];
  const pass = (visit: Collector['add']): Promise<void> => {
    const sampling = onPicks(picks, (block, own) =>
      run.finish(
        inRanges(own.length, block.values.length / block.numRows, (start, end) => {
          for (let i = start; i < end; i++) visit(block, own[i]);
        }),
      ),
    );
    return features.each(allOf([...waiting.splice(0), sampling]));
  };
  // The bins need their memory later anyway. A slice of that size raises no peak, and keeps the passes few.
  const { sampled, binned } = VALUE_BYTES[layout];
  const room = Math.max(features.sampleBytes, binned * features.numValues) / sampled;
  let ranges = [{ first: 0, last: numCols, count: countValues(features, picks) }];
  if (ranges[0].count > room) {
    const counts = new Uint32Array(numCols);
    if (layout === 'dense') counts.fill(picks.length);
    else
      await pass((block, row) => {
        for (let at = rowStart(block, row); at < rowStart(block, row + 1); at++)
          counts[(block as SparseRows).indices[at]]++;
      });
    ranges = cutRanges(numCols, (feature) => counts[feature], room);
  }
  const all = picks.map((_, i) => i);
  for (const range of ranges) {
    const collector = layout === 'dense' ? denseCollector(range) : sparseCollector(range, picks.length);
    await pass(collector.add);
    yield { rows: collector.finish(), picks: all, first: range.first };
  }
}
