import type { RowRange } from '../blocks.js';
import { advance, into, type Lines, type Pointer } from '../gpu/operands.js';
import { GpuStore } from '../gpu/vector-store.js';
import { blocksFor } from '../gpu/workspace.js';
import { countIntercepts } from '../vectors/layer-maps.js';
import { OPERATION_TABLE, type OperationName } from '../vectors/operations.js';
import { countMapped, type Later, type Layer, type LayerMap } from '../vectors/store.js';
import { cut } from './pages.js';
import { span, type Span } from './shaders/kernel.js';
import { FROM_LINES, TO_LINES } from './shaders/layer-maps.js';
import { combine, dots, kernelOf, MOST_LEFTS, MOST_RIGHTS, MOST_TERMS, numbered, pick } from './shaders/vectors.js';
import type { WebgpuWorkspace } from './workspace.js';

/** Their sums are read back, so they are few. */
const MOST_GROUPS = 256;
/** The numbers that make a thread worth its share of the sums. */
const THREAD_SHARE = 4;

/** The range's lines of `width` numbers. */
const linesOf = (at: Pointer | undefined, { start, end }: RowRange, width = 1): Span | undefined =>
  at && span(advance(at, start * width), (end - start) * width);

/** Launches the kernels of vectors.ts and layer-maps.ts, on a page's length of the vectors at a time. */
export class WebgpuStore extends GpuStore<WebgpuWorkspace> {
  async pick(vectors: readonly Pointer[], wanted: Int32Array): Promise<Float64Array> {
    const [{ space }, { length }] = [this, wanted];
    const [held, picked] = [space.scratch('places', length, 'index'), space.scratch('picked', vectors.length * length)];
    space.write(held, wanted);
    for (const piece of cut(1 + wanted.reduce((a, b) => Math.max(a, b)), space.pageLength)) {
      for (const { range, count, groups } of this.sweep(length)) {
        vectors.forEach((vector, k) => {
          const [places, result] = [linesOf(held, range), linesOf(advance(picked, k * length), range)];
          const task = { piece: linesOf(vector, piece), first: piece.start, beyond: piece.end, places, result, count };
          space.launch(pick, groups, task);
        });
      }
    }
    const byVector = await (await this.read(picked, vectors.length * length))();
    return byVector.map((_, at) => byVector[(at % vectors.length) * length + Math.floor(at / vectors.length)]);
  }

  dots(length: number, left: readonly Pointer[], right: readonly Pointer[]): Promise<Later<Float64Array>> {
    const [{ space }, pairs, rights] = [this, left.length * right.length, right.length];
    const sweep = this.sweep(length, pairs);
    const lines = sweep.reduce((sum, { groups }) => sum + groups, 0);
    const [partials, sums] = [space.scratch('block dots', lines * pairs), space.scratch('dots', pairs)];
    let line = 0;
    for (const { range, count, groups } of sweep) {
      const named = (
        prefix: string,
        all: readonly Pointer[],
        { start, end }: RowRange,
      ): Record<string, Span | undefined> =>
        numbered(
          prefix,
          all.slice(start, end).map((vector) => linesOf(vector, range)),
        );
      for (const l of cut(left.length, MOST_LEFTS)) {
        for (const r of cut(rights, MOST_RIGHTS)) {
          const first = advance(partials, line * pairs + l.start * rights + r.start);
          const own = span(first, (groups - 1) * pairs + (l.end - 1 - l.start) * rights + r.end - r.start);
          const vectors = { ...named('left', left, l), ...named('right', right, r) };
          space.launch(dots, groups, { ...vectors, partials: own, pairs, rights, count });
        }
      }
      line += groups;
    }
    space.sumRows({ values: partials, rows: lines, width: pairs }, into(sums, pairs));
    return this.read(sums, pairs);
  }

  async combine(length: number, to: Pointer, factors: readonly number[], terms: readonly Pointer[]): Promise<void> {
    this.addTerms(length, to, factors, terms);
  }

  async fromLayer(
    map: LayerMap<Pointer>,
    weights: Pointer,
    { matrix, intercepts }: Layer<Pointer>,
    factor: number,
    gradient: Pointer,
  ): Promise<void> {
    for (const { task, range, groups } of this.inLines(map, weights, matrix)) {
      const own = this.weightsOf(map, gradient, range);
      const results = { gradient: own.weights, linear: own.linear, slopes: span(intercepts, map.outputs), factor };
      this.space.launch(FROM_LINES[map.kind], groups, { ...task, ...results });
    }
    const count = countIntercepts(map);
    this.addTerms(count, advance(gradient, countMapped(map) - count), [factor], [intercepts]);
  }

  protected launchOperation(
    name: OperationName,
    length: number,
    vectors: readonly Pointer[],
    scalars: readonly number[],
  ): Lines[] {
    const width = Object.keys(OPERATION_TABLE[name].sums).length;
    return this.sweep(length, width).map(({ range, count, groups }, i) => {
      const partials = this.space.scratch(`block sums ${i}`, 2 * groups);
      const spans = vectors.map((vector) => linesOf(vector, range));
      const task = {
        ...numbered('vector', spans),
        ...numbered('scalar', scalars),
        partials: span(partials, width * groups),
      };
      this.space.launch(kernelOf(name), groups, { ...task, count });
      return { values: partials, rows: groups, width };
    });
  }

  protected toLines(map: LayerMap<Pointer>, weights: Pointer, matrix: Pointer, shares?: Pointer): void {
    for (const { task, range, groups } of this.inLines(map, weights, matrix))
      this.space.launch(TO_LINES[map.kind], groups, { ...task, shares: linesOf(shares, range) });
  }

  private addTerms(length: number, to: Pointer, factors: readonly number[], terms: readonly Pointer[]): void {
    if (terms.length === 0) return this.space.clear(to, length);
    for (const range of cut(length, this.space.pageLength)) {
      for (const { start, end } of cut(terms.length, MOST_TERMS)) {
        const spans = terms.slice(start, end).map((term) => linesOf(term, range));
        const task = { ...numbered('term', spans), ...numbered('factor', factors.slice(start, end)) };
        const [result, count] = [linesOf(to, range), range.end - range.start];
        this.space.launch(combine, blocksFor(count / THREAD_SHARE), {
          ...task,
          result,
          adds: Number(start > 0),
          count,
        });
      }
    }
  }

  /** The launches that cover a vector, when each workgroup leaves `width` sums. */
  private sweep(length: number, width = 0): { range: RowRange; count: number; groups: number }[] {
    const { pageLength } = this.space;
    const most = width > 0 ? Math.min(MOST_GROUPS, Math.floor(pageLength / width)) : Infinity;
    return cut(length, pageLength).map((range) => {
      const count = range.end - range.start;
      return { range, count, groups: Math.max(1, Math.min(most, blocksFor(count / THREAD_SHARE))) };
    });
  }

  /** The weights of some lines, or their gradient. */
  private weightsOf(map: LayerMap<Pointer>, all: Pointer, range: RowRange): { weights?: Span; linear?: Span } {
    if (map.kind === 'scaled') return { weights: linesOf(all, range, map.outputs) };
    const size = map.outputs - 2;
    const linear = map.hasLinear ? advance(all, map.inputs * size) : undefined;
    return { weights: linesOf(all, range, size), linear: linesOf(linear, range) };
  }

  private inLines(
    map: LayerMap<Pointer>,
    weights: Pointer,
    matrix: Pointer,
  ): { task: { lines: number; outputs: number }; range: RowRange; groups: number }[] {
    const { inputs, outputs } = map;
    return cut(inputs, Math.max(1, Math.floor(this.space.pageLength / outputs))).map((range) => {
      const task = {
        ...this.weightsOf(map, weights, range),
        origins: linesOf(map.origins, range),
        scales: map.kind === 'scaled' ? linesOf(map.scales, range) : undefined,
        matrix: linesOf(matrix, range, outputs),
        lines: range.end - range.start,
        outputs,
      };
      return { task, range, groups: blocksFor(task.lines * outputs) };
    });
  }
}
