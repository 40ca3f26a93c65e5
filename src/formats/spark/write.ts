// Our plain stages as the folder that Spark 3.5 saves.
import { finishNow, type Steps } from '../../core/run.js';
import { asFitted } from '../built-in-stages.js';
import { encodeInSteps } from '../model-file.js';
import {
  allSavedStages,
  isNestedStage,
  type NestedStage,
  paramsOf,
  type SavedPoint,
  type SavedStage,
} from '../saved-stage.js';
import { withClassNames } from './class-names.js';
import { disagreementWithSpark } from './disagreements.js';
import type { Written } from './form.js';
import { formOf, insteadOf } from './forms.js';
import { EXTRAS_FILE, isOurOwn, sparkClassOf, withOtherDefaults, withSparkFamily } from './names.js';
import { inexpressible, Output, paramsJson } from './output.js';
import { doubleJson, paramJson } from './values.js';
import { writeTable } from './write-table.js';

/** Parameters that become folders. */
const NESTED = ['stages', 'classifier', 'estimator', 'evaluator', 'estimatorParamMaps'];
/** What a state may know beyond Spark's. No prediction depends on it. */
const OWN_STATE = ['features', 'classNames', 'means', 'vectorSize', 'inputs', 'deviations', 'bestIndex', 'alpha'];

/** What the stages that hold others have among their parameters and their state. */
interface Held {
  readonly stages?: readonly NestedStage[];
  readonly models?: readonly NestedStage[];
  readonly bestModel?: NestedStage;
  readonly metrics?: readonly number[];
}

const keep = (record: object, test: (name: string, value: unknown) => boolean): Record<string, unknown> =>
  Object.fromEntries(Object.entries(record).filter(([name, value]) => value !== undefined && test(name, value)));

class Writer {
  private readonly uids = new Map<SavedStage, string>();

  /** `isFitted` says that our own parameters have done their work, so that Spark can do without them. */
  constructor(private readonly isFitted: boolean) {}

  stage(out: Output, stage: SavedStage): void {
    const { type } = stage;
    const instead = insteadOf(type);
    if (instead) throw inexpressible(type, `Spark lacks that stage. ${instead}`);
    const { params, facts, ownState } = this.contents(out, stage);
    const isSparks = (name: string, value: unknown): boolean => !NESTED.includes(name) && !isOurOwn(type, name, value);
    out.metadata({
      className: sparkClassOf(type)!,
      uid: this.uidOf(stage),
      params: {
        ...paramsJson(keep(withSparkFamily(withOtherDefaults(stage.params, stage.defaults)), isSparks)),
        ...params,
      },
      defaults: paramsJson(keep(stage.defaults, isSparks)),
      facts,
    });
    const extras = {
      params: keep(stage.params, (name, value) => this.setsAside(type, name, value)),
      state: { ...keep(stage.state ?? {}, (name) => OWN_STATE.includes(name)), ...ownState },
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

  private contents(out: Output, stage: SavedStage): Written {
    const { type } = stage;
    const held = { ...paramsOf(stage), ...(stage.state as object | undefined) } as Held;
    if (type.startsWith('Pipeline')) return this.pipeline(out, held.stages!);
    if (type.startsWith('OneVsRest')) return this.oneVsRest(out, stage, held.models);
    if ('estimatorParamMaps' in held) return this.tuner(out, stage, held);
    const fitted = asFitted(stage);
    return (fitted && formOf(type)!.write?.(fitted, out, this.uidOf(stage))) ?? {};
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

  private tuner(out: Output, stage: SavedStage, state: Held): Written {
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
    const metrics = `[${state.metrics!.map(doubleJson).join()}]`;
    const facts = {
      [stage.type === 'CrossValidatorModel' ? 'avgMetrics' : 'validationMetrics']: metrics,
      persistSubModels: 'false',
    };
    return { ...written, facts };
  }
}

/** Each file's bytes, by its path within the folder. */
export function* sparkFilesInSteps(stage: SavedStage): Steps<Map<string, Uint8Array>> {
  const own = allSavedStages(stage).find((inner) => inner.own);
  if (own)
    throw inexpressible(
      stage.type,
      `${own.type} is a stage of your own, which Spark cannot run. Save it in our format`,
    );
  const problem = stage.state ? disagreementWithSpark(stage) : undefined;
  if (problem) throw inexpressible(stage.type, problem);
  const out = new Output();
  new Writer(stage.state !== undefined).stage(out, withClassNames(stage));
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
