import { checkList, checkSeed, checkString, invalid, param, type Values } from '../core/param.js';
import type { Seed } from '../core/random.js';
import type { Evaluator } from '../estimators/evaluation/evaluator.js';
import type { SavedPoint, SavedStage } from '../formats/saved-stage.js';
import { adopt } from '../framework/define-stage.js';
import { type Estimator, Stage, type Transformer } from '../framework/stage.js';
import { allStages, ParamMap } from './param-grid.js';

function having<T>(method: string, kind: string): (value: T, name: string) => T {
  return (value, name) => {
    if (adopt(value) instanceof Stage && typeof (value as unknown as Record<string, unknown>)[method] === 'function')
      return value;
    throw invalid(name, kind, value);
  };
}

function checkPoint(point: unknown, name: string): ParamMap {
  if (point instanceof ParamMap) return point;
  throw invalid(name, "a point from ParamGridBuilder's build()", point);
}

export const tunerParams = {
  estimator: param.custom(
    { default: undefined, doc: 'The estimator or pipeline to tune.' },
    having<Estimator<Transformer>>('fit', 'an Estimator'),
  ),
  evaluator: param.custom(
    { default: undefined, doc: 'What scores the held-out predictions.' },
    having<Evaluator>('evaluate', 'an Evaluator'),
  ),
  estimatorParamMaps: param.custom(
    { default: undefined, doc: 'The grid to search. Unset, the estimator is scored as it is.' },
    (grid: readonly ParamMap[], name): readonly ParamMap[] => {
      if (!Array.isArray(grid) || grid.length === 0)
        throw invalid(name, "the points from ParamGridBuilder's build()", grid);
      return checkList(grid, name, checkPoint);
    },
  ),
  seed: param.custom({ default: 0, doc: 'The seed of the split.' }, (seed: Seed, name): Seed => checkSeed(seed, name)),
  stratified: param.boolean({ default: false, doc: 'Whether every part gets its share of each class.' }),
  stratifyCol: param.string({
    default: undefined,
    doc: "The column of classes to stratify by. Unset, it is the evaluator's labelCol.",
  }),
  collectSubModels: param.boolean({
    default: false,
    doc: 'Whether to keep every model that was tried. They are not saved.',
  }),
  parallelism: param.number({
    default: 1,
    min: 1,
    integer: true,
    doc: 'The most fits to run at once, which speeds up small ones. It changes no result.',
  }),
};

export type TunerParams = Values<typeof tunerParams>;

export function withSavedGrid(saved: SavedStage, { estimator, estimatorParamMaps }: TunerParams): SavedStage {
  if (!estimatorParamMaps) return saved;
  if (!estimator) throw invalid('estimator', 'set before a grid can be saved', estimator);
  const points = estimatorParamMaps.map((point): SavedPoint =>
    point.positionsIn(estimator).map((position, i) => {
      const { stage, name, value } = point.settings[i];
      return { position, name, value: stage.toSavedValue(value, name) };
    }),
  );
  return { ...saved, params: { ...saved.params, estimatorParamMaps: points } };
}

/** Options as they were saved, with the grid tied to the loaded estimator again. Others pass unchanged. */
export function withLoadedGrid<T>(options: T): T {
  const { estimator, estimatorParamMaps: grid } = (options ?? {}) as {
    estimator?: Stage;
    estimatorParamMaps?: unknown;
  };
  if (!(estimator instanceof Stage) || !Array.isArray(grid) || !grid.every(Array.isArray)) return options;
  const stages = allStages(estimator);
  const settingOf = ({ position, name, value }: SavedPoint[number]): ParamMap['settings'][number] => {
    if (stages[position] instanceof Stage)
      return { stage: stages[position], name: checkString(name, 'a name in the grid'), value };
    throw invalid("the stage of the grid's setting", 'within the estimator', position);
  };
  const points = (grid as SavedPoint[]).map((point) => new ParamMap(point.map(settingOf)));
  return { ...options, estimatorParamMaps: points };
}
