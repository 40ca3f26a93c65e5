// One stage's folder, on disk or in memory.
import { parquetMetadata } from 'hyparquet';
import { messageOf, ModelFormatError } from '../../core/errors.js';
import { finishInTurns } from '../../core/in-blocks.js';
import { parseExactly } from '../../core/json.js';
import { nodeModule } from '../../core/platform.js';
import type { Source } from '../../core/source.js';
import { quote } from '../../core/text.js';
import { readBytes } from '../read-bytes.js';
import { type Codecs, readText } from './compression.js';
import { readTable } from './read-table.js';
import type { Struct } from './values.js';

const MAX_NESTING = 64;

interface Files {
  /** The names directly under a path, which ends in a slash or is empty. */
  list(path: string): Promise<string[]>;
  source(path: string): Source;
}

function onDisk(root: string): Files {
  return {
    list: async (path) => (await nodeModule('node:fs/promises')).readdir(`${root}/${path}`).catch(() => []),
    source: (path) => `${root}/${path}`,
  };
}

function inMemory(given: ReadonlyMap<string, Source>): Files {
  const files = new Map(Array.from(given, ([name, content]) => [name.replaceAll('\\', '/'), content]));
  const starts = [...files.keys()].flatMap((name) => /^(.*\/|)metadata\/part-[^/]*$/s.exec(name)?.[1] ?? []);
  const [root = ''] = starts.sort((a, b) => a.length - b.length);
  if (starts.some((start) => !start.startsWith(root)))
    throw new ModelFormatError("they hold several models, or a pipeline's stages without its own metadata");
  return {
    async list(path) {
      const under = [...files.keys()].filter((name) => name.startsWith(root + path));
      return [...new Set(under.map((name) => name.slice((root + path).length).split('/')[0]))];
    },
    source: (path) => files.get(root + path)!,
  };
}

export class Folder {
  private constructor(
    private readonly files: Files,
    private readonly path: string,
    private readonly codecs: Codecs | undefined,
  ) {}

  static open(root: string | ReadonlyMap<string, Source>, codecs?: Codecs): Folder {
    return new Folder(typeof root === 'string' ? onDisk(root) : inMemory(root), '', codecs);
  }

  within(name: string): Folder {
    if (this.path.split('/').length > MAX_NESTING) throw new ModelFormatError('its folders are nested too deeply');
    return new Folder(this.files, `${this.path}${name}/`, this.codecs);
  }

  async names(): Promise<string[]> {
    return (await this.files.list(this.path)).sort();
  }

  bytes(name: string): Promise<Uint8Array> {
    return readBytes(this.files.source(this.path + name));
  }

  async metadata(): Promise<Struct> {
    const parts = await this.parts('metadata');
    const text = (await Promise.all(parts.map(([path, bytes]) => readText(path, bytes, this.codecs)))).join('');
    try {
      return parseExactly(text);
    } catch (cause) {
      throw new ModelFormatError(`${this.path}metadata is malformed: ${messageOf(cause)}`, { cause });
    }
  }

  /** The rows of all the Parquet parts in a folder. */
  async table(name = 'data'): Promise<Struct[]> {
    const rows: Struct[] = [];
    for (const [, part] of await this.parts(name)) {
      try {
        const file = part.buffer as ArrayBuffer;
        const metadata = parquetMetadata(file);
        const isSnappy = /SNAPPY|UNCOMPRESSED/.test(metadata.row_groups[0]?.columns[0].meta_data?.codec ?? 'SNAPPY');
        if (!isSnappy && !this.codecs) throw new Error("only the main entry's loadModel reads this compression");
        const compressors = isSnappy ? undefined : (await this.codecs!()).parquet;
        await finishInTurns(readTable(file, metadata, rows, compressors));
      } catch (cause) {
        throw new ModelFormatError(`${this.path}${name} is not readable Parquet: ${messageOf(cause)}`, { cause });
      }
    }
    return rows;
  }

  private async parts(name: string): Promise<[path: string, bytes: Uint8Array][]> {
    const folder = this.within(name);
    const names = (await folder.names()).filter((own) => own.startsWith('part-') && !own.endsWith('.crc'));
    if (names.length > 0) return Promise.all(names.map(async (own) => [folder.path + own, await folder.bytes(own)]));
    throw new ModelFormatError(`there is no ${folder.path}part-… file, which a model that Spark saved would have`);
  }
}

export async function stageFolders(folder: Folder, { paramMap }: Struct): Promise<Folder[]> {
  const stages = folder.within('stages');
  const names = await stages.names();
  return paramMap.stageUids.map((uid: string, position: number) => {
    const name = names.find((own) => /^\d+_/.test(own) && parseInt(own) === position);
    if (name === undefined) throw new ModelFormatError(`the folder of stage ${position}, ${quote(uid)}, is missing`);
    return stages.within(name);
  });
}
