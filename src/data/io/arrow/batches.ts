// An Arrow file or stream as a scan's batches: small record batches together, and large ones as they are.
import type { Schema } from 'apache-arrow';
import type { Run } from '../../../core/run.js';
import type { Source } from '../../../core/source.js';
import type { Chunk } from '../../arrow/chunk.js';
import { registerCodecs } from '../../arrow/codecs.js';
import { type ArrowField, ChunkReader, lengthOf, notesOfField, valuesOf } from '../../arrow/import.js';
import type { Values } from '../../nested/values.js';
import type { Unreadable } from '../../unreadable.js';
import { fileOpener } from '../ranges.js';
import type { Batch, PartReader, ScannedPart } from '../scan-parts.js';
import { type Messages, openMessages } from './messages.js';
import { type Dictionaries, type Encoded, loadColumns } from './record-batch.js';
import { columnsIn, damaged, fieldsByName, isNewerLayout } from './whole.js';

/** Rows whose columns, by their numbers, can be asked for. */
interface Stretch extends Omit<Batch, 'read'> {
  load(columns: readonly number[]): Promise<(readonly Chunk[])[]>;
}

interface Contents {
  readonly fields: readonly ArrowField[];
  stretches(batchBytes: number): AsyncIterable<Stretch> | Iterable<Stretch>;
}

async function* recordBatches(messages: Messages, schema: Schema, run: Run): AsyncGenerator<Encoded> {
  let dictionaries: Dictionaries = new Map();
  for await (const body of messages.bodies()) {
    const { message } = body;
    if (message.isRecordBatch()) {
      yield { header: message.header(), body, dictionaries };
    } else if (message.isDictionaryBatch()) {
      const { id, isDelta, data: header } = message.header();
      const added = await loadColumns({ header, body, dictionaries }, [schema.dictionaries.get(id)!], [0], run);
      const before = (isDelta && dictionaries.get(id)?.data) || [];
      dictionaries = new Map(dictionaries).set(id, { data: [...before, ...added] });
    } else {
      throw new Error('it has a second schema');
    }
  }
}

function contentsOf(messages: Messages, schema: Schema, run: Run): Contents {
  const types = schema.fields.map(({ type }) => type);
  const stretchOf = (batches: readonly Encoded[]): Stretch => ({
    length: batches.reduce((total, { header }) => total + header.length, 0),
    bytes: batches.at(-1)?.body.end ?? 0,
    async load(columns) {
      const loaded: Chunk[][] = [];
      for (const batch of batches) loaded.push(await loadColumns(batch, types, columns, run));
      return columns.map((_, at) => loaded.map((chunks) => chunks[at]));
    },
  });
  async function* stretches(batchBytes: number): AsyncGenerator<Stretch> {
    let [batches, size, isFirst] = [[] as Encoded[], 0, true];
    for await (const batch of recordBatches(messages, schema, run)) {
      const own = batch.header.nodes.reduce((total, node) => total + 8 * node.length, 0);
      batches.push(batch);
      // The next one is likely to be as large.
      if ((size += Math.max(own, batch.body.message.bodyLength)) * (1 + 1 / batches.length) <= batchBytes) continue;
      yield stretchOf(batches);
      [batches, size, isFirst] = [[], 0, false];
    }
    if (isFirst || batches.length > 0) yield stretchOf(batches);
  }
  return { fields: schema.fields, stretches };
}

async function readContents(source: Source, messages: Messages, run: Run): Promise<Contents> {
  try {
    return contentsOf(messages, messages.schema(), run);
  } catch (error) {
    if (!isNewerLayout(error)) throw error;
  }
  const bytes = await messages.whole();
  const columns = await columnsIn(source, bytes, run);
  const load = async (wanted: readonly number[]): Promise<(readonly Chunk[])[]> =>
    wanted.map((at) => columns[at].chunks);
  return {
    fields: columns.map(({ field }) => field),
    stretches: () => [{ length: lengthOf(columns[0].chunks), bytes: bytes.length, load }],
  };
}

function scanned(source: Source, { fields, stretches }: Contents, run: Run): ScannedPart {
  // A column's reader keeps its dictionaries from batch to batch.
  const named = fieldsByName(
    fields.map((field, index) => ({
      ...field,
      index,
      notes: notesOfField(field),
      reader: new ChunkReader(field.name),
    })),
  );
  async function read({ load }: Stretch, names: readonly string[]): ReturnType<Batch['read']> {
    const [wanted, columns] = [names.map((name) => named.get(name)!), new Map<string, Values | Unreadable>()];
    try {
      for (const [at, chunks] of (await load(wanted.map(({ index }) => index))).entries())
        columns.set(names[at], await run.finish(valuesOf({ field: wanted[at], chunks }, wanted[at].reader)));
    } catch (cause) {
      throw damaged(source, cause);
    }
    return columns;
  }
  return {
    names: [...named.keys()],
    notesOf: (name) => named.get(name)?.notes ?? {},
    async *batches(_, batchBytes) {
      try {
        for await (const stretch of stretches(batchBytes)) yield { ...stretch, read: (names) => read(stretch, names) };
      } catch (cause) {
        throw damaged(source, cause);
      }
    },
  };
}

export async function arrowReader(run: Run): Promise<PartReader> {
  const [open] = await Promise.all([fileOpener(false), registerCodecs()]);
  return {
    async open(source) {
      let messages: Messages | undefined;
      try {
        messages = await openMessages(source, open, run);
        return { ...scanned(source, await readContents(source, messages, run), run), close: messages.close };
      } catch (cause) {
        await messages?.close();
        throw damaged(source, cause);
      }
    },
  };
}
