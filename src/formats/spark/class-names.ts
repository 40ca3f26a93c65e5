// Spark's predictions do not know what their classes stand for, so an IndexToString that reads them must be told.
import type { PredictorState } from '../../predictors/predictor.js';
import { isNestedStage, type NestedStage, mapTree, paramsOf, type SavedStage } from '../saved-stage.js';

/** Follows stages in the order in which they are applied. */
export class ClassNames {
  private readonly byColumn = new Map<string | undefined, readonly string[] | undefined>();

  /** The stage, with the labels that an earlier one knows. */
  tell(stage: SavedStage): SavedStage {
    const { predictionCol, inputCol, labels } = paramsOf(stage);
    if (predictionCol) this.byColumn.set(predictionCol, (stage.state as PredictorState | undefined)?.classNames);
    const known = stage.type === 'IndexToString' && !labels && this.byColumn.get(inputCol);
    return known ? { ...stage, params: { ...stage.params, labels: known } } : stage;
  }
}

/** Only a fitted pipeline's or tuner's state holds stages that are applied. */
export function withClassNames(stage: SavedStage, names = new ClassNames()): SavedStage {
  if (!/^(Pipeline|CrossValidator|TrainValidationSplit)Model$/.test(stage.type)) return names.tell(stage);
  const told = (node: unknown): NestedStage | undefined =>
    isNestedStage(node) ? { $stage: withClassNames(node.$stage, names) } : undefined;
  return { ...stage, state: mapTree(stage.state, told) };
}
