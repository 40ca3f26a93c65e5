// The generators from which Spark draws starting weights, so that one seed starts a fit at the same point in both.
import murmurhash from 'murmurhash';
import type { Seed } from './random.js';
import type { Steps } from './run.js';

/** The seed of Scala's hash for arrays. */
const ARRAY_SEED = 0x3c074a61;
/** Between two pauses. */
const DRAWS = 2 ** 15;

/** A stage's default seed: the JVM's hash of its class name, such as `classification.FMClassifier`. */
export function defaultSeed(className: string): number {
  return [...`org.apache.spark.ml.${className}`].reduce((hash, letter) => (31 * hash + letter.charCodeAt(0)) | 0, 0);
}

/** A number in [0, 1) from two draws of that many bits. */
function uniformFrom(next: (bits: number) => number): () => number {
  return () => (next(26) * 2 ** 27 + next(27)) / 2 ** 53;
}

/** Spark's 64-bit xorshift, on two halves. */
export function xorShiftUniforms(seed: Seed): () => number {
  const bytes = new Uint8Array(8);
  new DataView(bytes.buffer).setBigInt64(0, BigInt.asIntN(64, BigInt(seed)));
  let low = murmurhash.v3(bytes, ARRAY_SEED) | 0;
  let high = murmurhash.v3(bytes, low >>> 0) | 0;
  return uniformFrom((bits) => {
    high ^= (high << 21) | (low >>> 11);
    low ^= low << 21;
    low ^= high >>> 3;
    high ^= (high << 4) | (low >>> 28);
    low ^= low << 4;
    return low & ((1 << bits) - 1);
  });
}

/** The JVM's 48-bit linear congruential generator, on halves of 24 bits, with the polar method. */
export function javaNormals(seed: Seed): () => number {
  const scrambled = BigInt.asUintN(48, BigInt(seed) ^ 0x5deece66dn);
  let [high, low] = [Number(scrambled >> 24n), Number(scrambled & 0xffffffn)];
  const uniform = uniformFrom((bits) => {
    const product = low * 0xece66d + 11;
    high = (Math.imul(high, 0xece66d) + Math.imul(low, 0x5de) + Math.floor(product / 2 ** 24)) & 0xffffff;
    low = product & 0xffffff;
    return (high << (bits - 24)) | (low >>> (48 - bits));
  });
  let spare: number | undefined;
  return () => {
    const kept = spare;
    spare = undefined;
    if (kept !== undefined) return kept;
    for (;;) {
      const x = 2 * uniform() - 1;
      const y = 2 * uniform() - 1;
      const radius = x * x + y * y;
      if (radius >= 1 || radius === 0) continue;
      const factor = Math.sqrt((-2 * Math.log(radius)) / radius);
      spare = y * factor;
      return x * factor;
    }
  };
}

export function* drawInto(weights: Float64Array, draw: () => number): Steps<void> {
  const fill = (piece: Float64Array): void => {
    for (let j = 0; j < piece.length; j++) piece[j] = draw();
  };
  for (let at = 0; at < weights.length; at += DRAWS) yield fill(weights.subarray(at, at + DRAWS));
}
