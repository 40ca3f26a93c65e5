// Our model file: safetensors, with the stage as JSON in the metadata. docs/saving.md describes it.
import CRC32 from 'crc-32';
import { ModelFormatError } from '../core/errors.js';
import { inBlocks, joinInBlocks } from '../core/in-blocks.js';
import { finishNow, type Steps } from '../core/run.js';
import { mapTree, type SavedStage } from './saved-stage.js';

const FORMAT = 'orthant';
const VERSION = 1;
/** Stands in the checksum's place while the checksum is computed. */
const BLANK_CHECKSUM = '00000000';
const CHECKSUM_PREFIX = '{"__metadata__":{"checksum":"';
const CHECKSUM_AT = 8 + CHECKSUM_PREFIX.length;

/** Widest first, which keeps every tensor aligned. */
const DTYPES = { F64: Float64Array, I32: Int32Array, U32: Uint32Array, U8: Uint8Array };
type Dtype = keyof typeof DTYPES;
type Tensor = Float64Array | Int32Array | Uint32Array | Uint8Array;

interface TensorEntry {
  readonly dtype: Dtype;
  readonly shape: readonly number[];
  readonly data_offsets: readonly [number, number];
}

const encode = (text: string): Uint8Array => new TextEncoder().encode(text);
const decode = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

/** CRC-32 of the whole file. */
function* checksumOf(file: Uint8Array): Steps<string> {
  let crc = CRC32.buf(encode(BLANK_CHECKSUM), CRC32.buf(file.subarray(0, CHECKSUM_AT)));
  const rest = file.subarray(CHECKSUM_AT + 8);
  yield* inBlocks(rest.length, (start, end) => (crc = CRC32.buf(rest.subarray(start, end), crc)), 2 ** 21);
  return (crc >>> 0).toString(16).padStart(8, '0');
}

export function* encodeInSteps(stage: SavedStage): Steps<Uint8Array> {
  const tensors: Tensor[] = [];
  const tree = mapTree(stage, (node) => {
    if (ArrayBuffer.isView(node)) return { $tensor: `t${tensors.push(node as Tensor) - 1}` };
    if (typeof node === 'bigint') return { $bigint: String(node) };
    if (Object.is(node, -0)) return { $number: '-0' };
    return typeof node === 'number' && !Number.isFinite(node) ? { $number: String(node) } : undefined;
  });
  yield;
  const metadata = {
    checksum: BLANK_CHECKSUM,
    format: FORMAT,
    format_version: String(VERSION),
    stage: JSON.stringify(tree),
  };
  const header: Record<string, unknown> = { __metadata__: metadata };
  const data: Uint8Array[] = [];
  let offset = 0;
  for (const [dtype, kind] of Object.entries(DTYPES)) {
    tensors.forEach((tensor, i) => {
      if (!(tensor instanceof kind)) return;
      header[`t${i}`] = { dtype, shape: [tensor.length], data_offsets: [offset, (offset += tensor.byteLength)] };
      data.push(new Uint8Array(tensor.buffer, tensor.byteOffset, tensor.byteLength));
    });
  }
  yield;
  const json = encode(JSON.stringify(header));
  const padding = encode(' '.repeat(-json.length & 7));
  const file = yield* joinInBlocks(Uint8Array, [new Uint8Array(8), json, padding, ...data]);
  new DataView(file.buffer).setBigUint64(0, BigInt(json.length + padding.length), true);
  file.set(encode(yield* checksumOf(file)), CHECKSUM_AT);
  return file;
}

function damaged(detail: string): ModelFormatError {
  return new ModelFormatError(`the model file is truncated or altered: ${detail}`);
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw damaged('its header is not JSON');
  }
}

/** Each array is read once, so that a file cannot ask for more memory than its own size. `copies` are to fill them. */
function tensorReader(
  header: Record<string, TensorEntry>,
  data: Uint8Array,
  copies: Steps<void>[],
): (name: string) => Tensor {
  let left = data.length;
  return (name) => {
    const entry = Object.hasOwn(header, name) ? header[name] : undefined;
    if (!entry || !Object.hasOwn(DTYPES, entry.dtype)) throw damaged('a tensor is missing');
    const kind = DTYPES[entry.dtype];
    const [start, end] = entry.data_offsets ?? [];
    const inside = Number.isInteger(start) && start >= 0 && start <= end && end <= data.length;
    if (!inside || end - start !== entry.shape?.[0] * kind.BYTES_PER_ELEMENT)
      throw damaged('a tensor lies outside the file');
    if ((left -= end - start) < 0) throw damaged('its tensors overlap');
    const bytes = new Uint8Array(end - start);
    copies.push(
      inBlocks(bytes.length, (from, to) => bytes.set(data.subarray(start + from, start + to), from), 2 ** 21),
    );
    return new kind(bytes.buffer);
  };
}

/** From a file's first bytes. */
export function looksLikeModel(opening: Uint8Array): boolean {
  return decode(opening.subarray(8, CHECKSUM_AT)) === CHECKSUM_PREFIX;
}

export function* decodeInSteps(file: Uint8Array): Steps<SavedStage> {
  // First, since a later version may differ in anything else.
  const version = /"format_version":"(\d+)"/.exec(decode(file.subarray(8, 256)))?.[1];
  if (Number(version) > VERSION) {
    throw new ModelFormatError(
      `the model has format version ${version}, and this release reads up to ${VERSION}. Update orthant, unless the file was altered.`,
    );
  }
  if (!CHECKSUM_PREFIX.startsWith(decode(file.subarray(8, CHECKSUM_AT))))
    throw new ModelFormatError('this is not a model that orthant saved, or its beginning was altered');
  if (file.length < CHECKSUM_AT + 8) throw damaged(`it has only ${file.length} bytes`);
  const dataStart = 8 + Number(new DataView(file.buffer, file.byteOffset).getBigUint64(0, true));
  if (dataStart > file.length) throw damaged('it ends within its header');
  if ((yield* checksumOf(file)) !== decode(file.subarray(CHECKSUM_AT, CHECKSUM_AT + 8)))
    throw damaged('its checksum does not match');

  const header = parse(decode(file.subarray(8, dataStart))) as Record<string, TensorEntry>;
  const metadata = header['__metadata__'] as unknown as Record<string, string>;
  if (metadata.format !== FORMAT || metadata.format_version !== String(VERSION)) throw damaged('its format is unknown');
  yield;
  const copies: Steps<void>[] = [];
  const readTensor = tensorReader(header, file.subarray(dataStart), copies);
  const stage = mapTree(parse(metadata.stage), (node) => {
    const { $tensor, $bigint, $number } = (node ?? {}) as Record<string, string | undefined>;
    if ($tensor !== undefined) return readTensor($tensor);
    if ($bigint !== undefined) return BigInt($bigint);
    return $number === undefined ? undefined : Number($number);
  }) as SavedStage;
  for (const copy of copies) yield* copy;
  yield;
  return stage;
}

export const encodeModel = (stage: SavedStage): Uint8Array => finishNow(encodeInSteps(stage));
