import type { Run } from '../core/run.js';
import type { AnyFrame } from '../framework/built-in.js';
import type { Cluster } from './cluster.js';
import type { Scope } from './models.js';
import type { Relation } from './plans.js';

/** One stage's `fit`, `transform` or `evaluate` on the cluster. */
export interface Job<R extends Run = Run> {
  readonly cluster: Cluster;
  readonly scope: Scope;
  readonly run: R;
  /** A frame to hand to an inner stage, whose models then belong to `scope`. */
  frameOf(relation: Relation, scope: Scope): AnyFrame;
  relationOf(frame: AnyFrame): Relation;
}
