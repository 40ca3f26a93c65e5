import { FileError } from '../../../core/errors.js';
import type { Source } from '../../../core/source.js';
import type { Scan } from '../../scan/scan.js';
import type { ReadRequest } from '../../scan/source.js';
import { type Sources, sourcesName } from '../find-files.js';
import { fileError } from '../input.js';
import { type OpenFile, parsePieces, type Pass, SAMPLE_BYTES } from '../text/pass.js';
import type { PieceCutter } from '../text/piece-cutter.js';
import { type Batch, scanText } from '../text/scan-text.js';
import { type ParsedLibsvm, parseLibsvm } from './parse.js';
import { checkLibsvmOptions, IndexRange, libsvmFile, type LibsvmOptions, LibsvmRows } from './rows.js';

/** Looks at the first and the last index of each line. */
async function findRange(pass: Pass): Promise<IndexRange> {
  const [range, open] = [new IndexRange(), async ({ source }: PieceCutter) => libsvmFile(source, 0, true)];
  const pieces = parsePieces<OpenFile, ParsedLibsvm>({ ...pass, pieceBytes: () => SAMPLE_BYTES }, { open });
  for await (const piece of pieces) range.add(piece);
  return range;
}

/** Whether a file begins with an index 0, or `undefined` if it has no rows. */
async function beginsWithZero(cutter: PieceCutter): Promise<boolean | undefined> {
  const { bytes, isLast } = await cutter.peek(SAMPLE_BYTES);
  const { rows, zeroLine, problem } = parseLibsvm({ format: 'libsvm', base: 0 }, { bytes, block: new ArrayBuffer(0) });
  return rows === 0 && isLast && !problem ? undefined : zeroLine >= 0;
}

/**
 * A scan of the rows that `readLibsvm` gives. Without `numFeatures`, the first pass begins with a quick look through
 * the files for their largest index.
 *
 * @example
 * const model = await new LogisticRegression().fit(scanLibsvm('clicks.libsvm.gz', { numFeatures: 2 ** 20 }));
 */
export function scanLibsvm(sources: Sources, options: LibsvmOptions = {}): Scan {
  checkLibsvmOptions(options);
  let { numFeatures, zeroBased } = options;

  async function open(cutter: PieceCutter): Promise<OpenFile | undefined> {
    zeroBased ??= await beginsWithZero(cutter);
    return zeroBased === undefined ? undefined : libsvmFile(cutter.source, zeroBased ? 0 : 1);
  }

  async function* batches(pass: Pass, { onBytes }: ReadRequest, stream?: Source): AsyncGenerator<Batch> {
    if (numFeatures === undefined) {
      const problem = 'a stream can be read only once, so its width must be known before. Give numFeatures.';
      if (stream) throw fileError(stream, problem, undefined, { option: 'numFeatures' });
      const whole = await findRange(pass);
      numFeatures = whole.width(undefined, (zeroBased ??= whole.hasZero));
    }
    const range = new IndexRange();
    let count = 0;
    for await (const piece of parsePieces<OpenFile, ParsedLibsvm>(pass, { open })) {
      range.add(piece);
      const [rows, width] = [new LibsvmRows(), range.width(numFeatures, zeroBased!, !options.numFeatures)];
      rows.add(piece.parsed);
      count += piece.parsed.rows;
      onBytes(piece.bytesRead, pass.totalBytes);
      if (piece.parsed.rows > 0) yield [rows.toFrame(width), piece.file.source];
    }
    if (count === 0) throw new FileError(`${sourcesName(sources)}: it has no rows`);
  }

  return scanText('scanLibsvm', sources, options, batches);
}
