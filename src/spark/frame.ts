import type { Table } from 'apache-arrow';
import type { Row } from '../columns/column.js';
import { DataError } from '../core/errors.js';
import { checkKeys, checkList, checkNumber, checkSeed, checkString, invalid } from '../core/param.js';
import { freshSeed, type Seed } from '../core/random.js';
import type { Figures, RemoteAction, RemoteFrame, Statistic } from '../core/remote.js';
import { Run } from '../core/run.js';
import { formatCount, Printable } from '../core/text.js';
import { DataFrame, type ShowOptions } from '../data/frame.js';
import { checkShares } from '../data/sampling.js';
import { print } from '../data/show.js';
import type { FitRun } from '../framework/fit-info.js';
import type { Stage, Transformer } from '../framework/stage.js';
import { sum } from '../linalg/arrays.js';
import { refuseBackend, requireRemoteRows } from './checks.js';
import type { Cluster } from './cluster.js';
import { emptyFrame, fetchedType } from './column-types.js';
import { evaluateRemotely } from './evaluate.js';
import { fitRemotely } from './fit.js';
import type { Job } from './job.js';
import { Scope } from './models.js';
import { SparkWriter } from './sources.js';
import { measureRemotely } from './statistics.js';
import { transformRemotely } from './transform.js';
import * as plans from './plans.js';

const MAX_ROWS = 1_000_000;
const MOST_ROWS = 2 ** 31 - 2;

export interface ActionOptions {
  /** Aborting it interrupts the job on the cluster. */
  readonly signal?: AbortSignal;
}

export interface CollectOptions extends ActionOptions {
  /** More rows than this are an error: 1,000,000 by default. */
  readonly maxRows?: number;
}

type Names = readonly (string | readonly string[])[];

/** A transformed frame needs its models on the server for as long as it, or a frame made from it, can be reached. */
let unreachable: FinalizationRegistry<Scope> | undefined;
/** Keeps a frame reachable while an action runs on it. */
const busy = new Set<object>();

/** A table on a Spark cluster. Methods that describe another table return at once; actions are async. */
export class SparkFrame extends Printable implements RemoteFrame {
  readonly isRemote = true;

  /** @internal */
  constructor(
    private readonly cluster: Cluster,
    private readonly relation: plans.Relation,
    /** The frames that went into the last transform before this. Its models live as long as the list. */
    private readonly sources: readonly SparkFrame[] = [],
    /** Present within a fit. */
    private readonly scope?: Scope,
  ) {
    super();
  }

  select(...names: Names): SparkFrame {
    return this.selectExpr(checkList(names.flat(), 'names', checkString).map(plans.named));
  }

  /** Each is SQL, such as `'log(price) AS label'`. */
  selectExpr(...expressions: Names): SparkFrame {
    return this.derive(plans.project(this.relation, checkList(expressions.flat(), 'expressions', checkString)));
  }

  drop(...names: Names): SparkFrame {
    return this.derive(plans.drop(this.relation, checkList(names.flat(), 'names', checkString)));
  }

  /** Adds a column or replaces one, from a SQL expression. */
  withColumn(name: string, expression: string): SparkFrame {
    return this.derive(plans.withColumns(this.relation, [[checkString(name, 'name'), checkSql(expression)]]));
  }

  /** The rows for which a SQL condition holds, such as `'hour >= 9'`. For values from outside, use `spark.sql`. */
  filter(condition: string): SparkFrame {
    return this.derive(plans.filter(this.relation, checkSql(condition)));
  }

  where(condition: string): SparkFrame {
    return this.filter(condition);
  }

  limit(count: number): SparkFrame {
    return this.derive(
      plans.limit(this.relation, checkNumber(count, 'count', { integer: true, min: 0, max: MOST_ROWS + 1 })),
    );
  }

  /** Spark's own split: the same seed picks other rows than in a local frame. */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    seed: Seed = freshSeed(),
  ): { -readonly [Part in keyof Weights]: SparkFrame } {
    const shares = checkShares(weights);
    const edge = (parts: number): number => sum(shares.slice(0, parts)) / sum(shares);
    const parts = shares.map((_, i) =>
      this.derive(plans.slice(this.relation, edge(i), edge(i + 1), checkSeed(seed, 'seed'))),
    );
    return parts as { -readonly [Part in keyof Weights]: SparkFrame };
  }

  /** Has the executors keep the rows, from their first use until `unpersist`. */
  async cache(options?: ActionOptions): Promise<this> {
    await this.act(options, (cluster) => cluster.analyze({ persist: { relation: this.relation } }));
    return this;
  }

  async unpersist(options?: ActionOptions): Promise<this> {
    await this.act(options, (cluster) => cluster.analyze({ unpersist: { relation: this.relation } }));
    return this;
  }

  columns(options?: ActionOptions): Promise<string[]> {
    return this.act(options, async (cluster) => (await cluster.columnsOf(this.relation)).columns);
  }

  count(options?: ActionOptions): Promise<number> {
    return this.act(options, async (cluster) => (await cluster.figures(this.relation, { rows: 'count(*)' })).rows);
  }

  /** Prints the first rows as a table. */
  show(rows?: number, truncate?: boolean | number): Promise<void>;
  show(options: ShowOptions & ActionOptions): Promise<void>;
  async show(first: number | (ShowOptions & ActionOptions) = {}, second?: boolean | number): Promise<void> {
    const { rows = 20, truncate, ...options } = typeof first === 'number' ? { rows: first, truncate: second } : first;
    const top = await this.limit(checkNumber(rows, 'rows', { integer: true, min: 0, below: MAX_ROWS }) + 1).toLocal(
      options,
    );
    print(top.toString({ rows, truncate }));
  }

  /** Fetches all rows. Vectors are Spark's struct. */
  async toArrow({ maxRows = MAX_ROWS, ...options }: CollectOptions = {}): Promise<Table> {
    const most = Math.min(MOST_ROWS, Math.floor(checkNumber(maxRows, 'maxRows', { min: 0, infinite: true })));
    const table = await this.act(options, (cluster) => cluster.table(plans.limit(this.relation, most + 1)));
    if (table.numRows <= most) return table;
    throw new DataError(
      `the frame has more than ${formatCount(most)} rows. Raise maxRows, or fetch a part with limit or filter.`,
    );
  }

  /** Fetches all rows as a local frame, with its categories and feature names. */
  async toLocal(options: CollectOptions = {}): Promise<DataFrame> {
    const frame = DataFrame.from(await this.toArrow(options));
    const fields = await this.act({ signal: options.signal }, (cluster) => cluster.fieldsOf(this.relation));
    const described = emptyFrame(fields, fetchedType);
    if (frame.count() === 0) return described;
    return new DataFrame(
      Array.from(frame.data, ([name, column]) => [name, { ...column, metadata: described.require(name).metadata }]),
    );
  }

  async collect<T extends object = Row>(options?: CollectOptions): Promise<T[]> {
    return DataFrame.from(await this.toArrow(options)).collect<T>();
  }

  get write(): SparkWriter {
    return new SparkWriter((destination, signal) =>
      this.act({ signal }, (cluster) => cluster.write(this.relation, destination)),
    );
  }

  toString(): string {
    return 'SparkFrame: its rows are on a cluster. See them with await frame.show().';
  }

  /** @internal */
  measure(statistic: Statistic, run: Run): Promise<Figures> {
    refuseBackend(run);
    return this.act({ signal: run.options.signal }, (cluster) => measureRemotely(cluster, statistic, this.relation));
  }

  /** @internal */
  perform(action: RemoteAction, stage: Stage, run: Run): Promise<unknown> {
    refuseBackend(run);
    return this.act({ signal: run.options.signal }, async (cluster) => {
      const scope = this.scope ?? new Scope(cluster);
      const met: SparkFrame[] = [this];
      const job: Job = {
        cluster,
        scope,
        run,
        frameOf: (relation, own) => new SparkFrame(this.cluster, relation, met, own),
        relationOf(frame) {
          if (!(frame instanceof SparkFrame))
            throw new DataError('a stage that is given a remote frame must return one');
          met.push(frame);
          return frame.relation;
        },
      };
      let result: unknown;
      try {
        if (action === 'fit' && !this.scope) await requireRemoteRows(cluster, this.relation);
        if (action === 'fit') return await fitRemotely(job as Job<FitRun>, stage, this.relation);
        if (action === 'evaluate') return await evaluateRemotely(job, stage, this.relation);
        return (result = new SparkFrame(
          this.cluster,
          await transformRemotely(job, stage as Transformer, this.relation),
          met,
          this.scope,
        ));
      } finally {
        if (scope !== this.scope && result)
          (unreachable ??= new FinalizationRegistry((own) => void own.release())).register(met, scope);
        else if (scope !== this.scope) await scope.release();
      }
    });
  }

  private derive(relation: plans.Relation): SparkFrame {
    return new SparkFrame(this.cluster, relation, this.sources, this.scope);
  }

  private async act<T>(options: ActionOptions | undefined, action: (cluster: Cluster) => Promise<T>): Promise<T> {
    checkKeys(options ?? {}, ['signal']);
    const { signal } = new Run('SparkFrame', options).options;
    const inUse = { frame: this };
    busy.add(inUse);
    return action(this.cluster.under(signal)).finally(() => busy.delete(inUse));
  }
}

function checkSql(text: unknown): string {
  if (typeof text === 'string') return text;
  throw invalid('the expression', "SQL text, such as 'hour >= 9', since a function cannot run on the cluster", text);
}
