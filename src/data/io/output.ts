import { checkBoolean } from '../../core/param.js';
import { Run } from '../../core/run.js';
import { streamChunks } from '../../core/source.js';
import type { WarningOptions } from '../../core/warnings.js';
import { followLinks, targetPath, writeWhole } from '../../core/write-file.js';

/** A file's path or URL, or a stream, which is how a browser saves. A path that ends in `.gz` is compressed. */
export type Target = string | URL | WritableStream<Uint8Array>;

export interface WriteOptions extends WarningOptions {
  /** Whether to replace a file that exists. */
  readonly overwrite?: boolean;
}

const PIECE_CHARACTERS = 1 << 18;

/** Lines of text in pieces of a good size for writing. */
export function* encodeLines(count: number, lineAt: (index: number) => string): Generator<Uint8Array> {
  const encoder = new TextEncoder();
  for (let index = 0; index < count;) {
    let text = '';
    while (index < count && text.length < PIECE_CHARACTERS) text += `${lineAt(index++)}\n`;
    yield encoder.encode(text);
  }
}

/** An empty piece is only a chance to pause. */
async function* withPauses(chunks: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const run = new Run('write');
  for (const chunk of chunks) {
    if (chunk.length > 0) yield chunk;
    await run.pause();
  }
}

function toStream(chunks: Iterable<Uint8Array>): ReadableStream<Uint8Array> {
  const iterator = withPauses(chunks);
  return new ReadableStream({
    async pull(controller) {
      const next = await iterator.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
}

export async function writeTo(
  target: Target,
  chunks: Iterable<Uint8Array>,
  { overwrite = false }: WriteOptions,
): Promise<void> {
  checkBoolean(overwrite, 'overwrite');
  if (target instanceof WritableStream) return toStream(chunks).pipeTo(target);
  const path = await targetPath(target);
  if (!(await followLinks(path)).endsWith('.gz')) return writeWhole(path, withPauses(chunks), overwrite);
  const packer = new CompressionStream('gzip') as ReadableWritablePair<Uint8Array, Uint8Array>;
  return writeWhole(path, streamChunks(toStream(chunks).pipeThrough(packer)), overwrite);
}
