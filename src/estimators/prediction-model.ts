import { inStage, UnavailableError } from '../core/errors.js';
import { checkKeys, checkNumber, type Values } from '../core/param.js';
import type { Run, Steps } from '../core/run.js';
import { finiteNumbers, namingFeatures, vectorsOfWidth } from '../data/access.js';
import { type ColumnData, numericColumn, type VectorColumn, vectorColumn } from '../data/column.js';
import type { DataFrame } from '../data/frame.js';
import { asColumn, perRowAndValue, reading } from '../kernels/host/job.js';
import { mapBlocks } from '../kernels/host/map-blocks.js';
import { explainedLabel, predicting } from '../kernels/host/model-tasks.js';
import { finishOnThreads } from '../kernels/host/on-threads.js';
import { withFeatures } from '../kernels/placement.js';
import { sum } from '../linalg/arrays.js';
import { type FeatureGroup, featureName, featureNames } from '../linalg/feature-groups.js';
import { denseRows, type Rows, singleRow } from '../linalg/rows.js';
import { toVector, type VectorLike } from '../linalg/vector.js';
import { onShifted } from '../predictors/linear.js';
import {
  type Predictor,
  type PredictorState,
  allOutputs,
  outputOf,
  requireUsableRow,
} from '../predictors/predictor.js';
import { namingFeature } from './blocks.js';
import { BuiltInModel } from './built-in.js';
import type { ColumnKind, ColumnPlan } from './column-plan.js';
import { byName, contributionRows, type Explaining, type ExplainOptions, type Explanation } from './explanation.js';
import type { predictorParams } from './shared-params.js';

/** Writing one output value, which may take an exponential, in multiply-adds. */
const OUTPUT_WORK = 10;

export type AnyPredictionModel<State = {}> = PredictionModel<PredictorState & State, typeof predictorParams>;

/** A model that maps a feature vector to a prediction and other outputs. */
export abstract class PredictionModel<
  State extends PredictorState,
  Table extends typeof predictorParams,
> extends BuiltInModel<State, Table> {
  private prepared?: { readonly params: Values<Table>; readonly predictor: Predictor };
  private explaining?: Explaining;

  get numFeatures(): number {
    return this.state.numFeatures;
  }

  /** From the training column's metadata; `features_0`, `features_1` and so on when it had none. */
  get featureNames(): string[] {
    return featureNames(this.featureGroups);
  }

  predict(features: VectorLike): number {
    return this.outputFor('predictionCol', features)[0];
  }

  /** @internal */
  override description(): string {
    return this.heading();
  }

  /** @internal */
  protected heading(...facts: string[]): string {
    return [`${this.typeName}: uid=${this.uid}`, ...facts, `numFeatures=${this.numFeatures}`].join(', ');
  }

  /** @internal */
  protected createExplaining(): Explaining {
    throw new UnavailableError('only tree models and linear ones explain their predictions');
  }

  /** @internal */
  protected abstract createPredictor(): Predictor;

  /** @internal */
  get predictor(): Predictor {
    if (this.prepared?.params !== this.params)
      this.prepared = { params: this.params, predictor: this.createPredictor() };
    return this.prepared.predictor;
  }

  /** @internal Empty for a column that is switched off. */
  protected columnName(param: string): string {
    return (this.params as Record<string, string | undefined>)[param] ?? '';
  }

  /** @internal */
  protected get featureKind(): ColumnKind {
    return 'vectors of one size';
  }

  /** @internal */
  readFeatures(frame: DataFrame): VectorColumn {
    return vectorsOfWidth(frame, this.columnName('featuresCol'), this.numFeatures);
  }

  /** @internal */
  protected outputFor(param: string, features: VectorLike): Float64Array {
    return inStage(this.typeName, () => outputOf(this.predictor, param, this.checkedRow(features), 0));
  }

  /** @internal */
  explanationOf(features: VectorLike, options: ExplainOptions = {}): Explanation {
    return inStage(this.typeName, () => {
      const { explainer, output } = (this.explaining ??= this.createExplaining());
      const row = this.checkedRow(features);
      const numClasses = this.predictor.outputs.rawPredictionCol?.width;
      checkKeys(options, numClasses ? ['label'] : []);
      const { label = explainedLabel(this.predictor, row, 0) } = options;
      if (numClasses) checkNumber(label, 'label', { integer: true, min: 0, below: numClasses });
      const shares = new Float64Array(explainer.used.length + 1);
      explainer.write(row, 0, this.predictor.numScores > 1 ? label! : 0, shares);
      // One margin serves two classes.
      if (label === 0 && this.predictor.numScores === 1) shares.set(shares.map((share) => 0 - share));
      const contributions = byName(
        shares,
        explainer.used,
        (feature) => this.nameOf(feature),
        row.layout === 'dense' ? row.numCols : 0,
      );
      return { output, ...(numClasses && { label }), value: sum(shares), base: shares.at(-1)!, contributions };
    });
  }

  /** @internal */
  nameOf(feature: number): string {
    return featureName(this.featureGroups, feature)!;
  }

  private get featureGroups(): readonly FeatureGroup[] {
    return this.state.features ?? [{ name: this.columnName('featuresCol'), size: this.numFeatures }];
  }

  private checkedRow(features: VectorLike): Rows {
    const row = singleRow(toVector(features, 'features'));
    requireUsableRow(this.predictor, row);
    return row;
  }

  private *contributions(features: Rows): Steps<ColumnData> {
    const { explainer } = (this.explaining ??= this.createExplaining());
    const rows = yield* contributionRows(features, this.predictor, explainer, () => this.toSaved());
    const groups = this.featureGroups.map((group) => ({ ...group, categories: undefined }));
    return vectorColumn(rows, [...groups, { name: '(base)' }]);
  }

  /** @internal */
  protected override async apply(frame: DataFrame, run: Run): Promise<DataFrame> {
    const { backend = 'cpu' } = run.options;
    const { linear } = this.predictor;
    // One pass never repays an upload, so `auto` stays here too.
    if (backend === 'cpu' || backend === 'auto' || !linear || frame.count() === 0) return super.apply(frame, run);
    const featuresCol = this.columnName('featuresCol');
    const column = this.readFeatures(frame);
    const scoring = withFeatures(
      backend,
      column.rows,
      { width: linear.intercepts.length, passes: 1 },
      run,
      ({ held, columns }) => {
        const { coefficients, intercepts } = onShifted(linear, columns.spread(held.shift));
        return held.margins!({ coefficients: columns.pick(coefficients, intercepts.length), intercepts }, run);
      },
    );
    return finishOnThreads(this.addOutputs(frame, await namingFeatures(featuresCol, column, scoring)), run);
  }

  /** @internal */
  override planColumns(plan: ColumnPlan): void {
    plan.need(this.columnName('featuresCol'), this.featureKind);
    if (this.columnName('offsetCol')) plan.need(this.columnName('offsetCol'), 'numbers');
    for (const [param, { width }] of Object.entries(allOutputs(this.predictor)))
      plan.add(this.columnName(param), width === undefined ? 'double' : 'vector');
    plan.add(this.columnName('contributionsCol'), 'vector');
  }

  /** @internal */
  override steps(frame: DataFrame): Steps<DataFrame> {
    return this.addOutputs(frame);
  }

  /** @internal `known` are the scores of all rows, if they were computed elsewhere. */
  protected *addOutputs(frame: DataFrame, known?: Float64Array): Steps<DataFrame> {
    const { predictor } = this;
    const featuresCol = this.columnName('featuresCol');
    const count = frame.count();
    const column = this.readFeatures(frame);
    const offsets =
      count > 0 && this.columnName('offsetCol') ? finiteNumbers(frame, this.columnName('offsetCol')) : undefined;
    const outputs = Object.entries(allOutputs(predictor))
      .map(([param, { width }]) => ({ param, name: this.columnName(param), width }))
      .filter(({ name }) => name !== '');

    const { numScores, valueWork = numScores, rowWork = 0 } = predictor;
    const inputs = [column.rows];
    if (known) inputs.push(denseRows(count, numScores, known));
    if (offsets) inputs.push(asColumn(offsets));
    const prediction = { outputs: outputs.map(({ param }) => param), isScored: !!known, hasOffsets: !!offsets };
    const written = sum(outputs.map(({ width = 1 }) => width));
    const scoring = mapBlocks({
      ...reading(inputs, perRowAndValue(column.rows, 8 * written, 0)),
      // Each value is also checked.
      work: perRowAndValue(column.rows, rowWork + numScores + OUTPUT_WORK * written, valueWork + 1),
      task: predicting(predictor, prediction),
      recipe: () => ['predict', this.toSaved(), prediction],
    });
    const results = yield* namingFeature(featuresCol, column, scoring, predictor.domain?.rule);
    const columns = outputs.map(({ name, width }, i): [string, ColumnData] => [
      name,
      width === undefined ? numericColumn(results[i].values) : vectorColumn(results[i]),
    ]);
    const contributionsCol = this.columnName('contributionsCol');
    if (contributionsCol) columns.push([contributionsCol, yield* this.contributions(column.rows)]);
    return frame.append(columns);
  }
}
