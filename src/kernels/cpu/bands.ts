// Matrices in the layout that assembly/cholesky.ts describes.
import type { Steps } from '../../core/run.js';
import { triangleStart } from '../../linalg/cholesky.js';

/** The rows of a band, and the columns of a tile. */
export const TILE = 32;
const PANEL = 4;

/** A tile's address, and the bytes between its panels. */
export type Tile = readonly [address: number, stride: number];

export const tileCount = (length: number): number => Math.ceil(length / TILE);

/** A matrix at some place in a WebAssembly memory, which must not grow while this is in use. */
export class Bands {
  private readonly values: Float64Array;

  /** Without a `width` it is a lower triangle, whose bands end with the tile on the diagonal. */
  constructor(
    memory: WebAssembly.Memory,
    private readonly address: number,
    private readonly height: number,
    private readonly width?: number,
  ) {
    this.values = new Float64Array(memory.buffer, address, Bands.bytes(height, width) / 8);
  }

  static bytes(height: number, width?: number): number {
    const bands = tileCount(height);
    return 8 * TILE * TILE * (width === undefined ? triangleStart(bands) : bands * tileCount(width));
  }

  tile(band: number, column: number): Tile {
    return [this.address + 8 * (this.rowStart(band * TILE) + column * TILE * PANEL), 8 * this.panelLength(band)];
  }

  /** The rest of the row becomes 0. */
  writeRow(row: number, source: Float64Array, factor = 1): void {
    const { values } = this;
    const start = this.rowStart(row);
    const end = start + this.panelLength(Math.floor(row / TILE));
    let at = start;
    for (let k = 0; k < source.length; k++, at += PANEL) values[at] = factor * source[k];
    for (; at < end; at += PANEL) values[at] = 0;
  }

  readRow(row: number, target: Float64Array): Float64Array {
    const { values } = this;
    for (let k = 0, at = this.rowStart(row); k < target.length; k++, at += PANEL) target[k] = values[at];
    return target;
  }

  /** Writes `factor` · (`triangle` + diag(`added`)). The identity fills up the last band. */
  *writeTriangle(triangle: Float64Array, factor: number, added?: Float64Array): Steps<void> {
    for (let row = 0; row < tileCount(this.height) * TILE; row++) {
      this.writeRow(row, triangle.subarray(triangleStart(row), triangleStart(row + 1)), factor);
      this.values[this.rowStart(row) + PANEL * row] += factor * (row < this.height ? (added?.[row] ?? 0) : 1);
      if (row % TILE === 0) yield;
    }
  }

  *readTriangle(): Steps<Float64Array> {
    const triangle = new Float64Array(triangleStart(this.height));
    for (let row = 0; row < this.height; row++) {
      this.readRow(row, triangle.subarray(triangleStart(row), triangleStart(row + 1)));
      if (row % TILE === 0) yield;
    }
    return triangle;
  }

  private panelLength(band: number): number {
    return PANEL * TILE * (this.width === undefined ? band + 1 : tileCount(this.width));
  }

  private rowStart(row: number): number {
    const band = Math.floor(row / TILE);
    const panel = Math.floor((row % TILE) / PANEL);
    return Bands.bytes(band * TILE, this.width) / 8 + panel * this.panelLength(band) + (row % PANEL);
  }
}
