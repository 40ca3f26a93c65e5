import { FileError } from '../../../core/errors.js';
import { inBlocks } from '../../../core/in-blocks.js';
import { Run } from '../../../core/run.js';
import type { DataFrame } from '../../frame.js';
import { type Sources, sourcesName } from '../find-files.js';
import { expectedGrowth, type OpenFile, parsePieces, readerPass } from '../text/pass.js';
import { TextFiles } from '../text/text-files.js';
import type { ParsedLibsvm } from './parse.js';
import { checkLibsvmOptions, IndexRange, libsvmFile, type LibsvmOptions, LibsvmRows } from './rows.js';

/** Reads lines of `label index:value …` into the columns `label` and `features`, and `qid` if the file has it. */
export async function readLibsvm(sources: Sources, options: LibsvmOptions = {}): Promise<DataFrame> {
  checkLibsvmOptions(options);
  const { numFeatures, threads, signal, onWarning } = options;
  const run = new Run('readLibsvm', { threads, signal, onWarning });
  const found = await TextFiles.find(sources);
  const pass = await readerPass(found.sources, run);
  const [rows, range, base] = [new LibsvmRows(), new IndexRange(), options.zeroBased ? 0 : 1];
  const pieces = parsePieces<OpenFile, ParsedLibsvm>(pass, { open: async ({ source }) => libsvmFile(source, base) });
  for await (const piece of pieces) {
    range.add(piece);
    rows.add(piece.parsed, expectedGrowth(pass, piece.bytesRead));
  }
  if (rows.labels.length === 0) throw new FileError(`${sourcesName(sources)}: it has no rows`);
  const zeroBased = options.zeroBased ?? range.hasZero;
  const width = range.width(numFeatures, zeroBased);
  const { items, length } = rows.indices;
  const restore = (start: number, end: number): void => {
    for (let at = start; at < end; at++) items[at]++;
  };
  if (zeroBased && base === 1) await run.finish(inBlocks(length, restore));
  return found.withPartitions(rows.toFrame(width), pass.places.starts);
}
