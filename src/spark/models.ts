// Models on the server. They travel both ways as the folder that Spark saves, in a scratch folder on the cluster.
import { BackendError } from '../core/errors.js';
import type { AnyParams } from '../core/param.js';
import { ALL_STAGES } from '../definitions/all.js';
import { checkStage } from '../formats/check-stage.js';
import { catalogueOf } from '../formats/fitted-stage.js';
import type { SavedStage } from '../formats/saved-stage.js';
import { loadCodecs } from '../formats/spark/codecs.js';
import { paramsJson } from '../formats/spark/output.js';
import { readSparkModel } from '../formats/spark/read.js';
import { Folder } from '../formats/spark/tables.js';
import type { Struct } from '../formats/spark/values.js';
import { sparkFiles } from '../formats/spark/write.js';
import { type Stage, toPlain } from '../framework/stage.js';
import { fileUpload, LINE_BYTES } from './arrow.js';
import type { Cluster } from './cluster.js';
import { fetchDataRow } from './data-row.js';
import { SparkError } from './errors.js';
import { operator } from './literals.js';
import { inOnePartition, project, read } from './plans.js';
import type { Message } from './protocol.js';

async function readFiles(cluster: Cluster, folder: string): Promise<Map<string, Uint8Array>> {
  const table = await cluster.table(
    project(read('binaryFile', [folder], { recursiveFileLookup: 'true' }), ['path', 'content']),
  );
  if (table.numRows === 0)
    throw new BackendError(
      "Spark saved the model where its driver cannot see it. Give connect a tempDir that all of the cluster's machines share.",
    );
  return new Map(table.toArray().map((file) => [file.path, file.content]));
}

export function downloadModel(cluster: Cluster, objRef: Message): Promise<SavedStage> {
  return cluster.inScratchFolder(async (path) => {
    let row: Struct | undefined;
    try {
      await cluster.learn({ write: { objRef, path } });
    } catch (error) {
      // Spark cannot save a row that outgrows a task. By then it has saved the metadata, and the rest can be asked for.
      if (!(error instanceof SparkError && error.details.includes('spark.rpc.message.maxSize'))) throw error;
      const metadata = await Folder.open(await readFiles(cluster, path), loadCodecs).metadata();
      row = await fetchDataRow(cluster, objRef, metadata.class.split('.').at(-1));
      if (!row) throw error;
    }
    return checkStage(await readSparkModel(await readFiles(cluster, path), loadCodecs, row), catalogueOf(ALL_STAGES));
  });
}

/** Spark Connect copies no files to a local file system, and a large table's row fits in no task. So each goes as lines of text. */
async function writeFile(cluster: Cluster, folder: string, file: Uint8Array): Promise<void> {
  const rows = await cluster.upload(fileUpload(file));
  const lines = project(file.length > LINE_BYTES ? inOnePartition(rows, 'position') : rows, ['line']);
  const options = { lineSep: String.fromCharCode(file.at(-1)!), compression: 'none' };
  await cluster.write(lines, { source: 'text', path: folder, options });
}

export function uploadModel(cluster: Cluster, saved: SavedStage): Promise<Message> {
  const files = sparkFiles(saved);
  return cluster.inScratchFolder(async (folder) => {
    for (const [name, file] of files) {
      // Spark names the part itself, and has no use for our extras.
      const table = /^(.*)\/part-[^/]*$/s.exec(name)?.[1];
      if (table) await writeFile(cluster, `${folder}/${table}`, file);
    }
    return (await cluster.learn({ read: { operator: operator(saved.type, 'model'), path: folder } })).operatorInfo
      .objRef;
  });
}

/** A model's copies share its state, but may differ in their parameters. */
const stateOf = (model: Stage): object => (model as Stage & { state: object }).state;
const settingsOf = (model: Stage): string => JSON.stringify(paramsJson(toPlain(model.anyParams) as AnyParams));

/** The models that the server holds for one call, so that a model which was fitted there need not be sent back. */
export class Scope {
  constructor(
    private readonly cluster: Cluster,
    /** False where models are fitted only to be scored. */
    readonly wantsSummaries = true,
    private readonly byState = new WeakMap<object, Map<string, Message>>(),
    private readonly objRefs: Message[] = [],
  ) {}

  withoutSummaries(): Scope {
    return new Scope(this.cluster, false, this.byState, this.objRefs);
  }

  hold(objRef: Message): Message {
    this.objRefs.push(objRef);
    return objRef;
  }

  pair(model: Stage, objRef: Message): void {
    const copies = this.byState.get(stateOf(model)) ?? new Map<string, Message>();
    this.byState.set(stateOf(model), copies.set(settingsOf(model), objRef));
  }

  find(model: Stage): Message | undefined {
    return this.byState.get(stateOf(model))?.get(settingsOf(model));
  }

  async release(): Promise<void> {
    if (this.objRefs.length > 0) await this.cluster.tidy({ delete: { objRefs: this.objRefs.splice(0) } });
  }
}
