import type { ColumnType } from '../columns/column.js';
import type { InputType } from '../columns/conform.js';
import type { AnyParams } from '../core/param.js';

/** A stage as plain data: JSON values, any number, bigints, typed arrays and `{ $stage }` for a stage within it. */
export interface SavedStage {
  readonly type: string;
  /** The parameters that were set. */
  readonly params: Readonly<Record<string, unknown>>;
  /** The other parameters, so that a reader needs no table of defaults. */
  readonly defaults: Readonly<Record<string, unknown>>;
  /** What a model has learnt. */
  readonly state?: unknown;
  /** For a stage from `defineStage`, whose type is none of ours: the types of the columns that it writes. */
  readonly own?: { readonly outputs: readonly (readonly [name: string, type: ColumnType])[] };
}

export interface NestedStage {
  readonly $stage: SavedStage;
}

export function isNestedStage(value: unknown): value is NestedStage {
  return typeof value === 'object' && value !== null && '$stage' in value;
}

/** Rebuilds arrays and plain objects, with `change` applied from the top. It returns `undefined` to go deeper. Texts stay. */
export function mapTree(value: unknown, change: (node: unknown) => unknown): unknown {
  if (typeof value === 'string') return value;
  const changed = change(value);
  if (changed !== undefined) return changed;
  if (Array.isArray(value)) return value.map((item) => mapTree(item, change));
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapTree(item, change)]));
}

/** The parameters in force, unchecked. */
export const paramsOf = ({ defaults, params }: SavedStage): AnyParams => ({ ...defaults, ...params }) as AnyParams;

/** The stage and all within it, depth first. A saved grid names a stage by its position here. */
export function allSavedStages(stage: SavedStage): SavedStage[] {
  const held = [stage.params, stage.state ?? {}].flatMap((record) => Object.values(record)).flat();
  return [stage, ...held.filter(isNestedStage).flatMap(({ $stage }) => allSavedStages($stage))];
}

export interface SavedPipeline {
  readonly stages: readonly NestedStage[];
  readonly inputs: readonly InputType[];
}

/** A fitted pipeline or tuner as the stages that it applies, in order, and the columns that it was trained on. */
export function unwrap(stage: SavedStage): { stages: SavedStage[]; inputs: InputType[] } {
  const { bestModel } = (stage.state ?? {}) as { bestModel?: NestedStage };
  if (bestModel) return unwrap(bestModel.$stage);
  if (stage.own || stage.type !== 'PipelineModel') return { stages: [stage], inputs: [] };
  const { stages, inputs } = stage.state as SavedPipeline;
  const parts = stages.map(({ $stage }) => unwrap($stage));
  return { stages: parts.flatMap((part) => part.stages), inputs: [...inputs, ...parts.flatMap((part) => part.inputs)] };
}

/** One point of a grid. */
export type SavedPoint = readonly { readonly position: number; readonly name: string; readonly value: unknown }[];
