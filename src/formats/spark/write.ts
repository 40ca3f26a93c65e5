// Our plain stages as the folder that Spark 3.5 saves.
import { finishNow, type Steps } from '../../core/run.js';
import { encodeInSteps } from '../model-file.js';
import { TREE_TYPES } from '../saved-predictor.js';
import {
  allSavedStages,
  isNestedStage,
  type NestedStage,
  paramsOf,
  type SavedParams,
  type SavedPoint,
  type SavedStage,
} from '../saved-stage.js';
import { disagreementWithSpark } from './disagreements.js';
import { EXTRAS_FILE, isOurOwn, sparkClassOf, withOtherDefaults } from './names.js';
import { inexpressible, Output, paramsJson } from './output.js';
import { doubleJson, paramJson } from './values.js';
import { writeFormula } from './write-formula.js';
import { STATE_WRITERS } from './write-states.js';
import { writeTable } from './write-table.js';
import { writeTrees } from './write-trees.js';

/** Parameters that become folders. */
const NESTED = ['stages', 'classifier', 'estimator', 'evaluator', 'estimatorParamMaps'];
/** What a state may know beyond Spark's. No prediction depends on it. */
const OWN_STATE = ['features', 'means', 'vectorSize', 'inputs', 'deviations', 'bestIndex'];

/** The values of `params` and `facts` are JSON for the metadata. */
interface Written {
  readonly params?: Record<string, string>;
  readonly facts?: Record<string, string>;
  readonly ownState?: object;
}

const keep = (record: SavedParams, test: (name: string, value: unknown) => boolean): SavedParams =>
  Object.fromEntries(Object.entries(record).filter(([name, value]) => value !== undefined && test(name, value)));

class Writer {
  private readonly uids = new Map<SavedStage, string>();

  /** `isFitted` says that our own parameters have done their work, so that Spark can do without them. */
  constructor(private readonly isFitted: boolean) {}

  stage(out: Output, stage: SavedStage): void {
    const { type } = stage;
    const state = (stage.state ?? {}) as SavedParams;
    const { params, facts, ownState } = this.contents(out, stage, state);
    const isSparks = (name: string, value: unknown): boolean => !NESTED.includes(name) && !isOurOwn(type, name, value);
    // Spark takes these from the parameters, where they could have been changed since the fit.
    const fixed = {
      layers: state.layers,
      modelType: state.modelType,
      numTrees: type.startsWith('RandomForest') ? state.treeWeights?.length : undefined,
    };
    out.metadata({
      className: sparkClassOf(type)!,
      uid: this.uidOf(stage),
      params: {
        ...paramsJson(keep(withOtherDefaults(stage.params, stage.defaults), isSparks)),
        ...paramsJson(fixed),
        ...params,
      },
      defaults: paramsJson(keep(stage.defaults, isSparks)),
      facts,
    });
    const extras = {
      params: keep(stage.params, (name, value) => this.setsAside(type, name, value)),
      state: { ...keep(state, (name) => OWN_STATE.includes(name)), ...ownState },
    };
    if (Object.keys({ ...extras.params, ...extras.state }).length > 0)
      out.modelFile(EXTRAS_FILE, { type, defaults: {}, ...extras });
  }

  private setsAside(type: string, name: string, value: unknown): boolean {
    if (!isOurOwn(type, name, value)) return false;
    if (this.isFitted || type.endsWith('Model')) return true;
    throw inexpressible(
      type,
      `Spark lacks this setting of ${name}, and would fit another model. Unset it, or save the fitted model`,
    );
  }

  private uidOf(stage: SavedStage): string {
    if (!this.uids.has(stage)) this.uids.set(stage, `${stage.type}_${this.uids.size}`);
    return this.uids.get(stage)!;
  }

  private contents(out: Output, stage: SavedStage, state: SavedParams): Written {
    const { type } = stage;
    const params = paramsOf(stage);
    if (TREE_TYPES.has(type)) return { facts: writeTrees(out, type, this.uidOf(stage), state as never, params) };
    if (type.startsWith('Pipeline')) return this.pipeline(out, state.stages ?? params.stages);
    if (type.startsWith('OneVsRest')) return this.oneVsRest(out, stage, state.models);
    if ('estimatorParamMaps' in params) return this.tuner(out, stage, state);
    if (type === 'RFormulaModel') writeFormula(out, this.uidOf(stage), state as never, params);
    if (Object.hasOwn(STATE_WRITERS, type)) out.table('data', STATE_WRITERS[type](state, params));
    if (type === 'ImputerModel') return { ownState: { truncates: state.truncates ?? false } };
    return type === 'OneHotEncoderModel' ? { ownState: { labelsArray: state.labelsArray } } : {};
  }

  private pipeline(out: Output, stages: readonly NestedStage[]): Written {
    stages.forEach(({ $stage }, i) => this.stage(out.stage(i, stages.length, this.uidOf($stage)), $stage));
    return { params: paramsJson({ stageUids: stages.map(({ $stage }) => this.uidOf($stage)) }) };
  }

  private inner(out: Output, stage: SavedStage, name: string): SavedStage {
    const inner = stage.params[name];
    if (!isNestedStage(inner)) throw inexpressible(stage.type, `its ${name} is not set`);
    this.stage(out.within(name), inner.$stage);
    return inner.$stage;
  }

  private oneVsRest(out: Output, stage: SavedStage, models: readonly NestedStage[] | undefined): Written {
    this.inner(out, stage, 'classifier');
    models?.forEach(({ $stage }, label) => this.stage(out.within(`model_${label}`), $stage));
    if (!models) return {};
    return { facts: { labelMetadata: '"{}"', numClasses: String(models.length) } };
  }

  private tuner(out: Output, stage: SavedStage, state: SavedParams): Written {
    const targets = allSavedStages(this.inner(out, stage, 'estimator'));
    this.inner(out, stage, 'evaluator');
    const gridExtras: object[][] = [];
    const grid = ((stage.params.estimatorParamMaps ?? [[]]) as SavedPoint[]).map((point, i) => {
      gridExtras.push([]);
      return point.flatMap(({ position, name, value }, j) => {
        const parent = this.uidOf(targets[position]);
        if (this.setsAside(targets[position].type, name, value) || (this.isFitted && name === 'stages')) {
          gridExtras[i].push({ parent, name, value });
          return [];
        }
        if (name === 'stages') throw inexpressible(stage.type, 'Spark cannot save a grid over lists of stages');
        if (!isNestedStage(value)) return [{ parent, name, value: paramJson(name, value), isJson: 'true' }];
        this.stage(out.within(`epm_${name}${i}_${j}`), value.$stage);
        return [{ parent, name, value: `epm_${name}${i}_${j}`, isJson: 'false' }];
      });
    });
    const written = {
      params: { estimatorParamMaps: JSON.stringify(grid) },
      ownState: gridExtras.flat().length ? { gridExtras } : {},
    };
    if (!state.bestModel) return written;
    this.stage(out.within('bestModel'), state.bestModel.$stage);
    const metrics = `[${state.metrics.map(doubleJson).join()}]`;
    const facts = {
      [stage.type === 'CrossValidatorModel' ? 'avgMetrics' : 'validationMetrics']: metrics,
      persistSubModels: 'false',
    };
    return { ...written, facts };
  }
}

/** Each file's bytes, by its path within the folder. */
export function* sparkFilesInSteps(stage: SavedStage): Steps<Map<string, Uint8Array>> {
  const problem = stage.state ? disagreementWithSpark(stage) : undefined;
  if (problem) throw inexpressible(stage.type, problem);
  const out = new Output();
  new Writer(stage.state !== undefined).stage(out, stage);
  const files = new Map<string, Uint8Array>();
  for (const [path, entry] of out.entries) {
    yield;
    if (typeof entry === 'string') files.set(`${path}/part-00000`, new TextEncoder().encode(`${entry}\n`));
    else if ('rows' in entry) files.set(`${path}/part-00000.snappy.parquet`, yield* writeTable(entry));
    else files.set(path, yield* encodeInSteps(entry));
  }
  return files;
}

export const sparkFiles = (stage: SavedStage): Map<string, Uint8Array> => finishNow(sparkFilesInSteps(stage));
