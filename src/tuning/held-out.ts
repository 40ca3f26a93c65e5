import type { Run, RunOptions } from '../core/run.js';
import { type ColumnData, numericColumn, vectorColumn } from '../columns/column.js';
import { DataFrame } from '../data/frame.js';
import { selectFrame } from '../data/selection.js';
import { type AnyFrame, transformAny } from '../framework/built-in.js';
import { ColumnPlan } from '../columns/plan.js';
import { appliedStages } from '../pipeline/pipeline.js';
import { type AnyPredictionModel, PredictionModel } from '../estimators/prediction-model.js';
import type { Transformer } from '../framework/stage.js';
import { denseRows } from '../linalg/rows.js';
import { selectionOf } from '../linalg/selection.js';

/** About this many feature values are copied at a time. */
const BLOCK_VALUES = 2 ** 19;

/** A model's outputs are numbers or dense vectors, which are written into one array as the blocks come. */
function valuesOf(column: ColumnData): Float64Array {
  return column.type === 'vector' ? column.rows.values : (column as { values: Float64Array }).values;
}

async function predictInBlocks(
  model: AnyPredictionModel,
  frame: DataFrame,
  entries: number,
  run: Run,
  options: RunOptions,
): Promise<DataFrame> {
  const plan = new ColumnPlan(frame);
  model.planColumns(plan);
  const [inputs, count] = [frame.select([...plan.needed]), frame.count()];
  const size = Math.ceil((BLOCK_VALUES * count) / (entries + count));
  const outputs = new Map<string, ColumnData>();
  for (let start = 0; start < count; start += size) {
    const picks = new Uint32Array(Math.min(size, count - start)).map((_, i) => start + i);
    const block = await run.finish(selectFrame(inputs, picks, () => true));
    for (const [name, column] of (await model.transform(block, options)).drop(inputs.columns).data) {
      const width = valuesOf(column).length / picks.length;
      if (start === 0)
        outputs.set(
          name,
          column.type === 'vector' ? vectorColumn(denseRows(count, width)) : numericColumn(new Float64Array(count)),
        );
      valuesOf(outputs.get(name)!).set(valuesOf(column), start * width);
    }
  }
  return frame.append(outputs);
}

/** A model's predictions for held-out rows. Features that have not been copied are read a block at a time. */
export async function predictHeldOut(
  model: Transformer,
  frame: AnyFrame,
  run: Run,
  options: RunOptions,
): Promise<AnyFrame> {
  const stages = appliedStages(model);
  const [first] = stages;
  if (frame instanceof DataFrame && first instanceof PredictionModel) {
    const { featuresCol, contributionsCol } = first.anyParams;
    const features = frame.data.get(featuresCol!);
    const selection = features?.type === 'vector' ? selectionOf(features.rows) : undefined;
    if (selection && stages.length === 1 && !contributionsCol)
      return predictInBlocks(first, frame, selection.entries, run, options);
    if (selection) await run.finish(selection.gather());
  }
  return transformAny(model, frame, options);
}
