import { messageOf, ModelFormatError, OrthantError } from '../core/errors.js';
import { finishInTurns } from '../core/in-blocks.js';
import { nodeModule } from '../core/platform.js';
import { localPath, type Source, sourceName } from '../core/source.js';
import { decodeInSteps } from './model-file.js';
import { readBytes } from './read-bytes.js';
import type { SavedStage } from './saved-stage.js';
import type { Codecs } from './spark/compression.js';

/** The files of a folder that Spark saved, by their paths within it or within a folder above it. */
export type ModelFiles = ReadonlyMap<string, Source> | Readonly<Record<string, Source>>;

export type ModelSource = Source | ModelFiles;

async function folderOf(source: ModelSource): Promise<string | ReadonlyMap<string, Source> | undefined> {
  if (source instanceof Map) return source;
  if (source && [Object.prototype, null].includes(Object.getPrototypeOf(source)))
    return new Map(Object.entries(source));
  const path = await localPath(source as Source);
  const found = path && (await (await nodeModule('node:fs/promises')).stat(path).catch(() => undefined));
  return found && found.isDirectory() ? path : undefined;
}

/** Reads our file or Spark's folder, and hands it to `build`, which must check it. `codecs` add to the few that are built in. */
export async function openModel<T>(
  source: ModelSource,
  build: (stage: SavedStage) => Promise<T>,
  codecs?: Codecs,
): Promise<T> {
  const folder = await folderOf(source);
  const bytes = folder ? undefined : await readBytes(source as Source);
  const spark = folder && (await import('./spark/read.js'));
  try {
    const stage = await (spark ? spark.readSparkModel(folder, codecs) : finishInTurns(decodeInSteps(bytes!)));
    return await build(stage);
  } catch (cause) {
    if (cause instanceof OrthantError && cause.code === 'FILE_ERROR') throw cause;
    const name = folder instanceof Map ? 'the files' : sourceName(source as Source);
    // Whatever else fails here was fed by the file.
    const problem = cause instanceof ModelFormatError ? cause.message : `it is malformed: ${messageOf(cause)}`;
    throw new ModelFormatError(`cannot load ${name}: ${problem}`, { cause, option: (cause as OrthantError)?.option });
  }
}
