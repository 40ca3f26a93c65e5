// What one call of the user's asks of Spark: rows, schemas, commands and scratch folders, all under its signal.
import type { Table } from 'apache-arrow';
import type { DataFrame } from '../data/frame.js';
import type { Upload } from './arrow.js';
import { emptyFrame, stageType } from './column-types.js';
import type { Connection } from './connection.js';
import { aggregate, type Relation, union } from './plans.js';
import { ENUMS, type Message } from './protocol.js';
import { tableIn } from './results.js';

/** The server's own object. It has the statistics, and `handleOverwrite`, which deletes a folder with all that is in it. */
export const HELPER = { id: '______ML_CONNECT_HELPER______' };

/** Spark sends uploaded rows to its executors within the tasks, of 128 MB at most. Each part of a union has tasks of its own. */
const MAX_TASK_BYTES = 96 << 20;

export interface Destination {
  readonly source?: string;
  readonly path?: string;
  readonly table?: Message;
  readonly options?: Message;
  readonly mode?: number;
}

export class Cluster {
  constructor(
    readonly connection: Connection,
    /** A folder with a fresh UUID in its name. Nothing outside it is ever deleted. */
    private readonly scratch: string,
    private readonly signal?: AbortSignal,
  ) {}

  under(signal: AbortSignal | undefined): Cluster {
    return new Cluster(this.connection, this.scratch, signal);
  }

  analyze(request: Message): Promise<Message> {
    return this.connection.request('AnalyzePlan', request, this.signal);
  }

  async fieldsOf(root: Relation): Promise<Message[]> {
    return (await this.analyze({ schema: { plan: { root } } })).schema.schema.struct.fields ?? [];
  }

  /** A frame without rows, with the columns as Spark's stages see them. */
  async columnsOf(root: Relation): Promise<DataFrame> {
    return emptyFrame(await this.fieldsOf(root), stageType);
  }

  async table(root: Relation): Promise<Table> {
    return tableIn(await this.connection.execute({ root }, this.signal));
  }

  /** One row of aggregates. Those of no rows are NaN. */
  async figures<Name extends string>(input: Relation, sql: Record<Name, string>): Promise<Record<Name, number>> {
    const table = await this.table(aggregate(input, [], sql));
    const entries = Object.keys(sql).map((name) => [name, Number(table.getChild(name)!.get(0) ?? NaN)]);
    return Object.fromEntries(entries);
  }

  async write(input: Relation, destination: Destination): Promise<void> {
    const writeOperation = { input, mode: ENUMS['WriteOperation.SaveMode'].errorIfExists, ...destination };
    await this.connection.execute({ command: { writeOperation } }, this.signal);
  }

  async learn(mlCommand: Message): Promise<Message> {
    const responses = await this.connection.execute({ command: { mlCommand } }, this.signal);
    return responses.find((response) => response.mlCommandResult)?.mlCommandResult ?? {};
  }

  /** Calls a model's method, then the next on what that gave, and so on. */
  async fetch(objRef: Message, ...methods: (string | Message)[]): Promise<Message> {
    const calls = methods.map((method) => (typeof method === 'string' ? { method } : method));
    return (await this.learn({ fetch: { objRef, methods: calls } })).param;
  }

  /** The server keeps the rows until the session ends, so that no plan has to carry them. */
  async upload({ schema, chunks }: Upload): Promise<Relation> {
    const schemaHash = await this.store(new TextEncoder().encode(schema));
    const groups: string[][] = [];
    let room = 0;
    for (const { bytes, taskBytes } of chunks) {
      if (taskBytes > room) {
        groups.push([]);
        room = MAX_TASK_BYTES;
      }
      groups.at(-1)!.push(await this.store(bytes));
      room -= taskBytes;
    }
    return groups
      .map((dataHashes): Relation => ({ chunkedCachedLocalRelation: { dataHashes, schemaHash } }))
      .reduce(union);
  }

  async inScratchFolder<T>(use: (path: string) => Promise<T>): Promise<T> {
    const path = `${this.scratch}/${crypto.randomUUID()}`;
    try {
      return await use(path);
    } finally {
      await this.remove(path);
    }
  }

  /** It runs after an abort too, and never hides the error that led here. What it misses goes with the session. */
  async tidy(mlCommand: Message): Promise<void> {
    if (!this.connection.isLost)
      await this.under(undefined)
        .learn(mlCommand)
        .catch(() => {});
  }

  async close(): Promise<void> {
    await this.remove(this.scratch);
    await this.connection.close();
  }

  private remove(path: string): Promise<void> {
    const args = [{ param: { string: path } }, { param: { boolean: true } }];
    return this.tidy({ fetch: { objRef: HELPER, methods: [{ method: 'handleOverwrite', args }] } });
  }

  private async store(data: Uint8Array): Promise<string> {
    const hash = Buffer.from(await crypto.subtle.digest('SHA-256', data as BufferSource)).toString('hex');
    await this.connection.addArtifact(`cache/${hash}`, data, this.signal);
    return hash;
  }
}
