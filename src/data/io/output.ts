import { checkBoolean } from '../../core/param.js';
import { Run, type RunOptions } from '../../core/run.js';
import { streamChunks, toStream } from '../../core/source.js';
import { type Chunks, followLinks, targetPath, writeWhole } from '../../core/write-file.js';

/** A file's path or URL, or a stream, which is how a browser saves. A path that ends in `.gz` is compressed. */
export type Target = string | URL | WritableStream<Uint8Array>;

export interface WriteOptions extends Omit<RunOptions, 'backend'> {
  /** Whether to replace a file that exists. */
  readonly overwrite?: boolean;
}

/** The names of the options that every writer takes. */
export const WRITE_OPTIONS: readonly string[] = ['overwrite', 'memory', 'threads', 'signal', 'onProgress', 'onWarning'];

/** The run in which a writer reads a scan. */
export function writerRun(writer: string, { memory, threads, signal, onProgress, onWarning }: WriteOptions): Run {
  return new Run(writer, { memory, threads, signal, onProgress, onWarning });
}

async function send(target: Target, chunks: AsyncGenerator<Uint8Array>, overwrite: boolean): Promise<void> {
  if (target instanceof WritableStream) return toStream(chunks).pipeTo(target);
  const path = await targetPath(target);
  if (!(await followLinks(path)).endsWith('.gz')) return writeWhole(path, chunks, overwrite);
  const packer = new CompressionStream('gzip') as ReadableWritablePair<Uint8Array, Uint8Array>;
  return writeWhole(path, streamChunks(toStream(chunks).pipeThrough(packer)), overwrite);
}

/**
 * An empty chunk is only a chance to pause. An error in the chunks leaves no file, or aborts the stream, and reaches
 * the caller as it is. When the target fails, the chunks are closed.
 */
export async function writeTo(
  target: Target,
  chunks: Chunks,
  { overwrite = false, signal }: WriteOptions,
): Promise<void> {
  checkBoolean(overwrite, 'overwrite');
  const [run, failures] = [new Run('write', { signal }), [] as unknown[]];
  const paused = (async function* () {
    try {
      for await (const chunk of chunks) {
        if (chunk.length > 0) yield chunk;
        await run.pause();
      }
    } catch (error) {
      failures.push(error);
      throw error;
    }
  })();
  try {
    await send(target, paused, overwrite);
  } catch (error) {
    throw failures.length > 0 ? failures[0] : error;
  } finally {
    await paused.return();
  }
}
