// Sums over many vectors at once. Each kernel takes the numbers `from … to`, where `from` is even, and `vectors` is a
// list of addresses. They go in blocks, so that what is used more than once stays in cache.
import { zero } from './math';
import { addTo, at, clear, mulAdd, splatAt, sumOf, wordAt } from './memory';

const BLOCK: usize = 1024;

/** Two vectors times four. `count` is even. */
// prettier-ignore
function eightDots(a0: usize, a1: usize, b0: usize, b1: usize, b2: usize, b3: usize, count: usize, sums: usize, line: usize): void {
  let first0 = zero();
  let first1 = zero();
  let first2 = zero();
  let first3 = zero();
  let second0 = zero();
  let second1 = zero();
  let second2 = zero();
  let second3 = zero();
  for (let i: usize = 0; i < count << 3; i += 16) {
    const first = v128.load(a0 + i);
    const second = v128.load(a1 + i);
    let b = v128.load(b0 + i);
    first0 = mulAdd(first0, first, b);
    second0 = mulAdd(second0, second, b);
    b = v128.load(b1 + i);
    first1 = mulAdd(first1, first, b);
    second1 = mulAdd(second1, second, b);
    b = v128.load(b2 + i);
    first2 = mulAdd(first2, first, b);
    second2 = mulAdd(second2, second, b);
    b = v128.load(b3 + i);
    first3 = mulAdd(first3, first, b);
    second3 = mulAdd(second3, second, b);
  }
  addTo(sums, sumOf(first0));
  addTo(sums + 8, sumOf(first1));
  addTo(sums + 16, sumOf(first2));
  addTo(sums + 24, sumOf(first3));
  addTo((sums += line), sumOf(second0));
  addTo(sums + 8, sumOf(second1));
  addTo(sums + 16, sumOf(second2));
  addTo(sums + 24, sumOf(second3));
}

/** sums = left × right. The list has `lefts`, a multiple of two, and then `rights`, a multiple of four. */
export function dots(from: usize, to: usize, sums: usize, vectors: usize, lefts: usize, rights: usize): void {
  const list = vectors + (lefts << 2);
  const even = to & ~1;
  clear(sums, lefts * rights);
  for (let start = from; start < even; start += BLOCK) {
    for (let k: usize = 0; k < rights; k += 4) {
      for (let i: usize = 0; i < lefts; i += 2) {
        // prettier-ignore
        eightDots(
          at(wordAt(vectors, i), start), at(wordAt(vectors, i + 1), start),
          at(wordAt(list, k), start), at(wordAt(list, k + 1), start), at(wordAt(list, k + 2), start), at(wordAt(list, k + 3), start),
          min(BLOCK, even - start), at(sums, i * rights + k), rights << 3,
        );
      }
    }
  }
  if (even == to) return;
  for (let i: usize = 0; i < lefts; i++) {
    const last = load<f64>(at(wordAt(vectors, i), even));
    for (let k: usize = 0; k < rights; k++)
      addTo(at(sums, i * rights + k), last * load<f64>(at(wordAt(list, k), even)));
  }
}

function addFour(sum: usize, vectors: usize, factors: usize, start: usize, end: usize): void {
  const v0 = wordAt(vectors, 0);
  const v1 = wordAt(vectors, 1);
  const v2 = wordAt(vectors, 2);
  const v3 = wordAt(vectors, 3);
  const f0 = splatAt(factors);
  const f1 = splatAt(factors + 8);
  const f2 = splatAt(factors + 16);
  const f3 = splatAt(factors + 24);
  for (let i = start << 3; i < end << 3; i += 16) {
    const half = mulAdd(mulAdd(v128.load(sum + i), f0, v128.load(v0 + i)), f1, v128.load(v1 + i));
    v128.store(sum + i, mulAdd(mulAdd(half, f2, v128.load(v2 + i)), f3, v128.load(v3 + i)));
  }
}

function addOne(sum: usize, vector: usize, factor: v128, start: usize, end: usize): void {
  for (let i = start << 3; i < end << 3; i += 16)
    v128.store(sum + i, mulAdd(v128.load(sum + i), factor, v128.load(vector + i)));
}

/** sum = Σ factor · vector, added in order. */
// prettier-ignore
export function combine(from: usize, to: usize, _: usize, vectors: usize, factors: usize, count: usize, sum: usize): void {
  const even = to & ~1;
  for (let start = from; start < even; start += BLOCK) {
    const end = min(start + BLOCK, even);
    clear(at(sum, start), end - start);
    let k: usize = 0;
    for (; k + 4 <= count; k += 4) addFour(sum, vectors + (k << 2), at(factors, k), start, end);
    for (; k < count; k++) addOne(sum, wordAt(vectors, k), splatAt(at(factors, k)), start, end);
  }
  if (even == to) return;
  let last: f64 = 0;
  for (let k: usize = 0; k < count; k++) last += load<f64>(at(factors, k)) * load<f64>(at(wordAt(vectors, k), even));
  store<f64>(at(sum, even), last);
}
