import type { Accessors } from '../../core/configurable.js';
import { type Options, param } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { vectors } from '../../data/access.js';
import { type ColumnData, vectorColumn } from '../../data/column.js';
import type { DataFrame } from '../../data/frame.js';
import { type Measure, reading, sparseBytes } from '../../kernels/host/job.js';
import { mapBlocks } from '../../kernels/host/map-blocks.js';
import { following } from '../../kernels/host/tasks.js';
import { type FeatureGroup, featureNames } from '../../linalg/feature-groups.js';
import { expand, measureExpansion } from '../../predictors/features/polynomial.js';
import { ColumnMapper } from './column-mapper.js';
import { oneColumn } from './columns.js';

const MAX_NAMED = 10_000;
/** Finding one product and its position, in multiply-adds. */
const PRODUCT_WORK = 24;

const params = {
  ...oneColumn,
  degree: param.number({ default: 2, min: 1, max: 1000, integer: true, doc: 'The highest degree of a product.' }),
};

function expandNames(groups: readonly FeatureGroup[], degree: number): FeatureGroup[] {
  const names = featureNames(groups);
  const labels: string[] = [];
  const times = (product: string, entry: number, power: number): string =>
    `${names[entry]}${power > 1 ? `^${power}` : ''}${product && `:${product}`}`;
  expand([...names.keys()], degree, '', times, (position, label) => (labels[position] = label));
  return [{ name: '', size: labels.length, labels }];
}

export interface PolynomialExpansion extends Accessors<typeof params> {}

/** Adds the powers and products of a vector's features. Sparse vectors stay sparse. */
export class PolynomialExpansion extends ColumnMapper<typeof params> {
  /** @internal */
  protected readonly reads = 'vectors of one size';

  constructor(options?: Options<typeof params>) {
    super({ type: 'PolynomialExpansion', params }, options);
  }

  /** @internal */
  protected *mapColumn(frame: DataFrame, input: string): Steps<ColumnData> {
    const { rows, metadata } = vectors(frame, input);
    const { degree } = this.params;
    const { before } = measureExpansion(rows, degree);
    const count: Measure = (start, end) => before(end) - before(start);
    const [products] = yield* mapBlocks(
      {
        ...reading([rows], (start, end) => sparseBytes(end - start, count(start, end))),
        ...following(['expand', degree]),
        work: (start, end) => PRODUCT_WORK * (end - start + count(start, end)),
      },
      before(rows.numRows),
    );
    const isNamed = products.numCols <= MAX_NAMED && metadata?.features;
    return vectorColumn(products, isNamed ? expandNames(metadata.features, degree) : undefined);
  }
}
