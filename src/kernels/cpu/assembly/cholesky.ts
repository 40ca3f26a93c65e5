// The steps of a blocked Cholesky factorisation, on tiles of 32 × 32.
// A band is 32 rows of a matrix, as 8 panels that lie `stride` bytes apart. A panel holds 4 rows, column after column,
// so that a product reads it straight through. A tile is 32 columns of a band.
// Entries that are not yet solved are stored negated, so that every update is an addition.
import { addTo, at, mulAdd, splatAt } from './memory';
import { multiply } from './multiply';

const TILE: usize = 32;
const PANELS: usize = 8;
const COLUMN_BYTES: usize = 32;
/** This many columns of one panel stay in the first cache, and of one band in the second. */
const DEPTH: usize = 256;

function entry(tile: usize, stride: usize, row: usize, column: usize): usize {
  return at(tile + (row >> 2) * stride + column * COLUMN_BYTES, row & 3);
}

/** Adds left · rightᵀ, over `depth` columns of two panels, to four columns of a panel. */
function addPanelProduct(left: usize, right: usize, depth: usize, target: usize): void {
  multiply(4, 4, depth, right, 8, COLUMN_BYTES, left, COLUMN_BYTES, target, COLUMN_BYTES);
}

/** tile += left · rightᵀ, over `depth` columns of two bands. Of a band times itself, only the lower half. */
// prettier-ignore
export function addTileProduct(
  tile: usize, stride: usize,
  left: usize, leftStride: usize,
  right: usize, rightStride: usize,
  depth: usize,
): void {
  for (let done: usize = 0; done < depth; done += DEPTH) {
    const count = min(DEPTH, depth - done);
    const offset = done * COLUMN_BYTES;
    for (let i: usize = 0; i < PANELS; i++) {
      for (let j: usize = 0, end = left == right ? i + 1 : PANELS; j < end; j++) {
        const target = entry(tile, stride, i << 2, j << 2);
        addPanelProduct(left + i * leftStride + offset, right + j * rightStride + offset, count, target);
      }
    }
  }
}

/** tile = −tile · L⁻ᵀ, for the factored tile L. */
export function solveTile(tile: usize, stride: usize, lower: usize, lowerStride: usize): void {
  for (let i: usize = 0; i < PANELS; i++, tile += stride) {
    for (let first: usize = 0; first < TILE; first += 4) {
      addPanelProduct(tile, entry(lower, lowerStride, first, 0), first, tile + first * COLUMN_BYTES);
      for (let j = first; j < first + 4; j++) {
        const column = tile + j * COLUMN_BYTES;
        let top = v128.load(column);
        let bottom = v128.load(column, 16);
        for (let k = first; k < j; k++) {
          const factor = splatAt(entry(lower, lowerStride, j, k));
          top = mulAdd(top, factor, v128.load(tile + k * COLUMN_BYTES));
          bottom = mulAdd(bottom, factor, v128.load(tile + k * COLUMN_BYTES, 16));
        }
        const divisor = f64x2.neg(splatAt(entry(lower, lowerStride, j, j)));
        v128.store(column, f64x2.div(top, divisor));
        v128.store(column, f64x2.div(bottom, divisor), 16);
      }
    }
  }
}

/** Factors −tile, which is on the diagonal. It adds 1 to `failures` at a pivot that is not above its least. */
export function factorTile(tile: usize, stride: usize, leastPivots: usize, failures: usize): void {
  for (let i: usize = 0; i < TILE; i++) {
    for (let j: usize = 0; j <= i; j++) {
      let rest = -load<f64>(entry(tile, stride, i, j));
      for (let k: usize = 0; k < j; k++) {
        rest -= load<f64>(entry(tile, stride, i, k)) * load<f64>(entry(tile, stride, j, k));
      }
      if (j == i && !(rest > load<f64>(at(leastPivots, i)))) {
        addTo(failures, 1);
        return;
      }
      store<f64>(entry(tile, stride, i, j), j == i ? sqrt(rest) : rest / load<f64>(entry(tile, stride, j, j)));
    }
  }
}
