import { namingFeature, trainingVectors } from '../columns/access.js';
import type { ColumnPlan } from '../columns/plan.js';
import type { Accessors } from '../core/configurable.js';
import type { Options } from '../core/param.js';
import { columnPairs, planPairs } from '../definitions/features/columns.js';
import { type DocumentWeights, idfModel } from '../definitions/text/idf.js';
import { FeatureEstimator, type Learner, requireSameWidth } from '../framework/accumulator.js';
import { DefinedModel } from '../framework/defined.js';
import { addScaled } from '../linalg/arrays.js';
import { type DenseVector, Vectors } from '../linalg/vector.js';
import { magnitudesOf } from './statistics/magnitudes.js';

const { params } = idfModel;

type Counts = Omit<DocumentWeights, 'idf'>;

export interface IDF extends Accessors<typeof params> {}

/** Weighs each count by log((rows + 1) / (rows that have the feature + 1)), so that common words count for less. */
export class IDF extends FeatureEstimator<IDFModel, typeof params, DocumentWeights> {
  constructor(options?: Options<typeof params>) {
    super({ type: 'IDF', params }, options);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    planPairs(plan, columnPairs(this.params), 'vectors of one size', 'vector');
  }

  /** @internal */
  protected learner(): Learner<Counts, DocumentWeights> {
    const { inputCol: name = '', minDocFreq } = this.params;
    return {
      gathers: { featuresCol: name },
      *measure(block) {
        const column = trainingVectors(block, name);
        return {
          docFreq: (yield* namingFeature(name, column, magnitudesOf(column.rows))).positives,
          numDocs: column.length,
        };
      },
      merge({ docFreq, numDocs }, later) {
        requireSameWidth(name, docFreq.length, later.docFreq.length);
        addScaled(docFreq, 1, later.docFreq);
        return { docFreq, numDocs: numDocs + later.numDocs };
      },
      finish: ({ docFreq, numDocs }) => ({
        idf: docFreq.map((count) => (count >= minDocFreq ? Math.log((numDocs + 1) / (count + 1)) : 0)),
        docFreq: docFreq.map((count) => (count >= minDocFreq ? count : 0)),
        numDocs,
      }),
    };
  }

  /** @internal */
  modelOf(state: DocumentWeights): IDFModel {
    return new IDFModel(state, this.options);
  }
}

export interface IDFModel extends Accessors<typeof params> {}

export class IDFModel extends DefinedModel<DocumentWeights, typeof params> {
  /** @internal */
  constructor(state: DocumentWeights, options: Options<typeof params>) {
    super(idfModel, state, options);
  }

  get idf(): DenseVector {
    return Vectors.dense(this.state.idf);
  }

  /** For each feature, the training rows in which it is above 0. As in Spark, it is 0 under `minDocFreq`. */
  get docFreq(): number[] {
    return Array.from(this.state.docFreq);
  }

  get numDocs(): number {
    return this.state.numDocs;
  }
}
