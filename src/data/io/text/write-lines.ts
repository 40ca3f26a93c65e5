// Writes a frame, or a scan's batches as they come, as lines of text.
import { DataFrame, type FrameInput } from '../../frame.js';
import { Scan } from '../../scan/scan.js';
import { type Target, type WriteOptions, writerRun, writeTo } from '../output.js';

export interface Lines {
  readonly count: number;
  lineAt(index: number): string;
}

const PIECE_CHARACTERS = 1 << 18;

function* encode({ count, lineAt }: Lines): Generator<Uint8Array> {
  const encoder = new TextEncoder();
  for (let index = 0; index < count;) {
    let text = '';
    while (index < count && text.length < PIECE_CHARACTERS) text += `${lineAt(index++)}\n`;
    yield encoder.encode(text);
  }
}

/** `linesOf` gets each batch that has rows, or else an empty one, and reads only the `columns`. */
export async function writeLines(
  writer: string,
  input: FrameInput | Scan,
  target: Target,
  options: WriteOptions,
  linesOf: (batch: DataFrame) => Lines,
  columns?: readonly string[],
): Promise<void> {
  const run = writerRun(writer, options);
  if (!(input instanceof Scan)) return writeTo(target, encode(linesOf(DataFrame.from(input))), options);
  let [empty, hasRows]: [DataFrame | undefined, boolean] = [undefined, false];
  const noteEmpty = (batch: DataFrame): DataFrame => (batch.count() === 0 ? (empty = batch) : batch);
  const scan = input.derive(
    () => noteEmpty,
    (wanted) => wanted,
  );
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (const lines of scan.map(run, columns, linesOf)) {
      hasRows = true;
      yield* encode(lines);
    }
    if (empty && !hasRows) yield* encode(linesOf(empty));
  }
  return writeTo(target, chunks(), options);
}
