import { type ColumnData, takeColumn } from '../../../columns/column.js';
import type { Source } from '../../../core/source.js';
import { DataFrame } from '../../frame.js';
import { findInFolders, type Sources } from '../find-files.js';
import { findParts, partitionColumns } from '../parts.js';

/** The rows from here to the next start come from this file. */
export interface FileStart {
  readonly source: Source;
  readonly row: number;
}

/** The files of a text table in natural order, and the columns that the names of their folders hold. */
export class TextFiles {
  private constructor(
    readonly sources: readonly Source[],
    /** Each has a row for each part. */
    private readonly partitions: ReadonlyMap<string, ColumnData>,
    private readonly parts: ReadonlyMap<Source, number>,
  ) {}

  static async find(sources: Sources): Promise<TextFiles> {
    const found = await findInFolders(sources);
    const isPartitioned = found.some(({ folders }) => folders.some((name) => name.includes('=')));
    const parts = isPartitioned ? await findParts(sources) : [];
    const places = new Map(parts.map(({ source }, index) => [source, index]));
    return new TextFiles(
      found.map(({ source }) => source),
      partitionColumns(parts),
      places,
    );
  }

  /** A column that the files have themselves stays as it is. */
  withPartitions(frame: DataFrame, starts: readonly FileStart[]): DataFrame {
    const added = [...this.partitions].filter(([name]) => !frame.data.has(name));
    if (added.length === 0) return frame;
    const picks = new Uint32Array(frame.count());
    starts.forEach(({ source, row }, i) => picks.fill(this.parts.get(source)!, row, starts[i + 1]?.row));
    return new DataFrame([...frame.data, ...added.map(([name, column]) => [name, takeColumn(column, picks)] as const)]);
  }
}
