import { joinBytes, type Source } from '../../core/source.js';
import { fileError, prepend, readUnpacked } from './input.js';

/** No line, quoted cell or JSON record may be longer. */
export const MAX_RECORD_BYTES: number = 2 ** 27;
export const LF = 10;
export const CR = 13;

const SIGNATURES: readonly (readonly [string, string])[] = [
  ['PK\x03\x04', 'a zip archive, such as an Excel workbook. Unpack it, or save it as CSV'],
  ['PAR1', 'a Parquet file. Use readParquet'],
  ['ARROW1', 'an Arrow file. Use readArrow'],
];

/** By its byte-order mark, or by the zero bytes of its ASCII characters. */
function detectUtf16([first, second, third, fourth]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && third && fourth === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second && third === 0 && fourth)
    ? 'utf-16be'
    : undefined;
}

async function* toUtf8(chunks: AsyncIterable<Uint8Array>, encoding: string): AsyncGenerator<Uint8Array> {
  const [decoder, encoder] = [new TextDecoder(encoding), new TextEncoder()];
  for await (const chunk of chunks) yield encoder.encode(decoder.decode(chunk, { stream: true }));
  yield encoder.encode(decoder.decode());
}

/** A text's bytes in pieces, without a byte-order mark. UTF-16, and any `encoding` that is named, become UTF-8. */
export async function* readText(source: Source, encoding?: string): AsyncGenerator<Uint8Array> {
  const chunks = readUnpacked(source);
  try {
    const { value: first } = await chunks.next();
    if (!first) return;
    const opening = String.fromCharCode(...first.subarray(0, 8));
    const binary = SIGNATURES.find(([signature]) => opening.startsWith(signature));
    if (binary && first.includes(0)) throw fileError(source, `it is ${binary[1]}.`);
    const foreign = encoding ?? detectUtf16(first);
    if (foreign) yield* toUtf8(prepend(first, chunks), foreign);
    else yield* prepend(opening.startsWith('\xef\xbb\xbf') ? first.subarray(3) : first, chunks);
  } finally {
    await chunks.return(undefined);
  }
}

/** A piece from `readLines`, with a line feed in place of each carriage return that ends a line alone. */
export function withLineFeeds(bytes: Uint8Array): Uint8Array {
  const own = bytes.includes(CR) ? bytes.slice() : bytes;
  for (let at = own.indexOf(CR); at >= 0; at = own.indexOf(CR, at + 1)) if (own[at + 1] !== LF) own[at] = LF;
  return own;
}

/** A text in pieces of whole lines, each of which ends with LF, CRLF or CR. */
export async function* readLines(source: Source, encoding?: string): AsyncGenerator<Uint8Array> {
  let rest: Uint8Array[] = [];
  let restLength = 0;
  for await (const chunk of readText(source, encoding)) {
    // A last CR may be the first half of CRLF.
    const end = chunk.findLastIndex((byte, at) => byte === LF || (byte === CR && at < chunk.length - 1)) + 1;
    if (end > 0) {
      yield restLength ? joinBytes([...rest, chunk.subarray(0, end)]) : chunk.subarray(0, end);
      [rest, restLength] = [[], 0];
    }
    rest.push(chunk.subarray(end));
    restLength += chunk.length - end;
    if (restLength > MAX_RECORD_BYTES)
      throw fileError(source, `a line is longer than the limit of ${MAX_RECORD_BYTES / 2 ** 20} MB`);
  }
  if (restLength) yield joinBytes([...rest, Uint8Array.of(LF)]);
}
