// Arrays of numbers in as few bytes as hold them exactly.
import type { Numbers } from '../../core/growable.js';

const KINDS = { Uint8Array, Int16Array, Int32Array, Uint32Array, Float32Array, Float64Array };
type Kind = keyof typeof KINDS;

export interface Packing {
  readonly length: number;
  readonly kind: Kind;
  /** A number if that is the only value, and no bytes are needed. */
  readonly packedAs: Kind | number;
}

function packingOfFloats(values: Float64Array): Kind | number {
  let [least, most, at] = [0, 0, 0];
  while (at < values.length && Object.is(values[at], values[0])) at++;
  if (at === values.length) return values[0] ?? 0;
  for (at = 0; at < values.length; at++) {
    const value = values[at];
    if ((value | 0) !== value || (value === 0 && 1 / value < 0)) break;
    if (value < least) least = value;
    else if (value > most) most = value;
  }
  if (at === values.length) return kindFor(least, most);
  for (at = 0; at < values.length; at++) {
    const value = values[at];
    // oxlint-disable-next-line no-self-compare -- NaN stays NaN
    if (Math.fround(value) !== value && value === value) return 'Float64Array';
  }
  return 'Float32Array';
}

function kindFor(least: number, most: number): Kind {
  if (least >= 0 && most < 2 ** 8) return 'Uint8Array';
  return least >= -(2 ** 15) && most < 2 ** 15 ? 'Int16Array' : 'Int32Array';
}

function packingOfCodes(codes: Int32Array): Kind {
  let bits = 0;
  for (let at = 0; at < codes.length && bits >>> 15 === 0; at++) bits |= codes[at];
  return kindFor(0, bits >>> 0);
}

export function packArray(array: Numbers): { packing: Packing; bytes: Uint8Array } {
  const kind = array[Symbol.toStringTag] as Kind;
  const packedAs =
    array instanceof Float64Array ? packingOfFloats(array) : array instanceof Int32Array ? packingOfCodes(array) : kind;
  const packed =
    typeof packedAs === 'number' ? new Uint8Array(0) : packedAs === kind ? array : new KINDS[packedAs](array);
  const bytes = new Uint8Array(packed.buffer, packed.byteOffset, packed.byteLength);
  return { packing: { length: array.length, kind, packedAs }, bytes };
}

/** `bytes` begin at a multiple of 8. The result may share them. */
export function unpackArray({ length, kind, packedAs }: Packing, bytes: Uint8Array): Numbers {
  if (typeof packedAs === 'number') return new Float64Array(length).fill(packedAs);
  const packed = new KINDS[packedAs](bytes.buffer as ArrayBuffer, bytes.byteOffset, length);
  return (packedAs === kind ? packed : new KINDS[kind](packed)) as Numbers;
}
