import type { Source } from '../../../core/source.js';
import { fileError, prepend, readUnpacked } from '../input.js';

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

export async function* toUtf8(chunks: AsyncIterable<Uint8Array>, encoding: string): AsyncGenerator<Uint8Array> {
  const [decoder, encoder] = [new TextDecoder(encoding), new TextEncoder()];
  for await (const chunk of chunks) yield encoder.encode(decoder.decode(chunk, { stream: true }));
  yield encoder.encode(decoder.decode());
}

/** A text's bytes in pieces, without a byte-order mark. UTF-16, and any `encoding` that is named, become UTF-8. */
export async function* readText(
  source: Source,
  encoding?: string,
  onRead?: (bytes: number) => void,
): AsyncGenerator<Uint8Array> {
  const chunks = readUnpacked(source, onRead);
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
