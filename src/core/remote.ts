import type { Configurable } from './configurable.js';
import type { Run } from './run.js';

export type RemoteAction = 'fit' | 'transform' | 'evaluate';

/** What `Correlation`, `ChiSquareTest` or `Summarizer` asks for. */
export type Statistic = { readonly featuresCol: string } & (
  | { readonly type: 'Correlation'; readonly method: string }
  | { readonly type: 'ChiSquareTest'; readonly labelCol: string }
  | { readonly type: 'Summarizer'; readonly weightCol: string; readonly metrics: readonly string[] }
);

/** A statistic's numbers, under Spark's names. A matrix is `values`. */
export type Figures = Readonly<Record<string, Float64Array>>;

/** A table that stays on a cluster, such as one from `orthant/spark`. A stage that is given one works there. */
export interface RemoteFrame {
  readonly isRemote: true;
  /** @internal Gives what the stage's method of that name gives. */
  perform(action: RemoteAction, stage: Configurable, run: Run): Promise<unknown>;
  /** @internal */
  measure(statistic: Statistic, run: Run): Promise<Figures>;
}

export function isRemote(input: unknown): input is RemoteFrame {
  return (input as RemoteFrame | undefined)?.isRemote === true && typeof (input as RemoteFrame).perform === 'function';
}
