// An Arrow file's or stream's schema, and then its dictionaries and record batches one at a time.
import { Message, type Schema } from 'apache-arrow';
import { Footer } from 'apache-arrow/ipc/metadata/file';
import type { Run } from '../../../core/run.js';
import { joinBytes, type Source } from '../../../core/source.js';
import { readUnpacked } from '../input.js';
import { ifSeekable, inMemory, type Opener, readRange, type Seekable } from '../ranges.js';
import { warnOfNoEnd } from './whole.js';

export interface Body {
  readonly message: Message;
  /** Where it ends in the file. */
  readonly end: number;
  /** Part of the body, which begins at a multiple of 8 in its memory if it does in the body. */
  read(offset: number, length: number): Promise<Uint8Array>;
}

export interface Messages {
  schema(): Schema;
  bodies(): AsyncGenerator<Body>;
  /** All bytes, in place of `bodies`. */
  whole(): Promise<Uint8Array>;
  close(): Promise<void>;
}

const MAGIC = 'ARROW1';
const [CONTINUATION, MAX_METADATA_BYTES] = [-1, 2 ** 28];

const isMagic = (bytes: Uint8Array): boolean => String.fromCharCode(...bytes.subarray(0, MAGIC.length)) === MAGIC;
const intAt = ({ buffer, byteOffset, length }: Uint8Array, at: number): number =>
  new DataView(buffer, byteOffset, length).getInt32(at, true);

async function fileMessages(file: Seekable, open: Opener): Promise<Messages> {
  const read = (offset: number, length: number): Promise<Uint8Array> => readRange(file, open, offset, length);
  const footerEnd = file.size - MAGIC.length - 4;
  const tail = await read(footerEnd, MAGIC.length + 4);
  if (!isMagic(tail.subarray(4))) throw new Error('it is cut short');
  const bytes = await read(footerEnd - intAt(tail, 0), intAt(tail, 0));
  let footer: Footer;
  return {
    schema: () => (footer = Footer.decode(bytes)).schema,
    async *bodies() {
      for (const { offset, metaDataLength, bodyLength } of [...footer.dictionaryBatches(), ...footer.recordBatches()]) {
        const [metadata, start] = [await read(offset, metaDataLength), offset + metaDataLength];
        const message = Message.decode(metadata.subarray(intAt(metadata, 0) === CONTINUATION ? 8 : 4));
        yield { message, end: start + bodyLength, read: (at, length) => read(start + at, length) };
      }
    },
    whole: () => read(0, file.size),
    async close() {},
  };
}

/** Cuts a stream's pieces into parts of given lengths. */
class Portions {
  position = 0;
  private rest: Uint8Array = new Uint8Array();

  constructor(readonly chunks: AsyncGenerator<Uint8Array>) {}

  /** Fewer only at the stream's end. */
  async upTo(length: number): Promise<Uint8Array> {
    const parts: Uint8Array[] = [];
    for (let left = length; left > 0; left -= parts.at(-1)!.length) {
      if (this.rest.length === 0) this.rest = (await this.chunks.next()).value ?? this.rest;
      if (this.rest.length === 0) break;
      parts.push(this.rest.subarray(0, left));
      this.rest = this.rest.subarray(left);
    }
    const bytes = joinBytes(parts);
    this.position += bytes.length;
    return bytes;
  }

  async take(length: number): Promise<Uint8Array> {
    const bytes = await this.upTo(length);
    if (bytes.length !== length) throw new Error('it is cut short');
    return bytes;
  }
}

async function streamMessages(source: Source, portions: Portions, open: Opener, run: Run): Promise<Messages> {
  /** A message's length and then its metadata, or nothing at the end. Older writers have no continuation mark. */
  async function metadataAfter(first: Uint8Array): Promise<Uint8Array[] | undefined> {
    if (first.length === 0) return void warnOfNoEnd(source, run);
    const prefix = first.length === 4 && intAt(first, 0) === CONTINUATION ? [first, await portions.take(4)] : [first];
    const length = first.length === 4 ? intAt(prefix.at(-1)!, 0) : NaN;
    if (!(length >= 0 && length <= MAX_METADATA_BYTES)) throw new Error("a message's length is damaged");
    return length === 0 ? undefined : [...prefix, await portions.take(length)];
  }
  const first = await portions.upTo(4);
  // A file's schema is at its end.
  if (String.fromCharCode(...first) === MAGIC.slice(0, 4))
    return fileMessages(inMemory(source, joinBytes([first, await portions.upTo(Infinity)])), open);
  const opening = first.length > 0 ? await metadataAfter(first) : undefined;
  const described = opening && Message.decode(opening.at(-1)!);
  if (!described?.isSchema()) throw new Error('it has no columns');
  return {
    schema: () => described.header(),
    async *bodies() {
      for (let metadata; (metadata = await metadataAfter(await portions.upTo(4)));) {
        const message = Message.decode(metadata.at(-1)!);
        const body = await portions.take(message.bodyLength);
        yield { message, end: portions.position, read: async (at, length) => body.subarray(at, at + length) };
      }
    },
    whole: async () => joinBytes([...opening!, await portions.upTo(Infinity)]),
    close: async () => void (await portions.chunks.return(undefined)),
  };
}

export async function openMessages(source: Source, open: Opener, run: Run): Promise<Messages> {
  const file = await ifSeekable(source, open);
  if (file && isMagic(await readRange(file, open, 0, Math.min(file.size, MAGIC.length))))
    return fileMessages(file, open);
  const chunks = readUnpacked(source);
  return streamMessages(source, new Portions(chunks), open, run).catch(async (error) => {
    await chunks.return(undefined);
    throw error;
  });
}
