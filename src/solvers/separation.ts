// A likelihood has no maximum if the weights can move in a direction that suits some rows better and no row worse.
// Both searches here return a feature of such a direction, which they have checked on every row.
import type { Steps } from '../core/run.js';
import { addScaled, argmax, dot, norm, scale } from '../linalg/arrays.js';
import { entryCount, findInPages } from '../linalg/paged-rows.js';
import { type Rows, rowStart } from '../linalg/rows.js';
import type { Affine, Scaling } from './scaling.js';

/** Rows between two pauses. */
const STEP = 4096;
/** As shares of the fitted weights' length: a move of a score that is rounding, and one that is real. */
const [NO_MOVE, REAL_MOVE] = [1e-8, 1e-4];
/** Projections cost the cube of the number of weights. Up to this they are always affordable. */
const FEW_WEIGHTS = 256;

/** A `certainLead` for classes: under every link, a probability of about 0.9 or more. */
export const CERTAIN_LEAD = 2;

/** The `favoured` score of a row that a move of either sign would suit worse. */
export const NEITHER = -1;

export interface SeparationProblem {
  readonly rows: Rows;
  readonly weights: Float64Array | undefined;
  /** The stored values of a fold, when `rows` has the held-out ones too. */
  readonly entries?: number;
  readonly scaling: Scaling;
  /** The scores that compete. A model of one output has the scores 0, its own, and 1, which is always zero. */
  readonly scores: readonly number[];
  /** The score that a row gains from, without limit, as it rises above the others. */
  favoured(row: number): number;
  /** A fitted row whose favoured score leads by less than this is not one that the fit has run away with. */
  readonly certainLead: number;
}

function scoreRow(rows: Rows, scaling: Scaling, model: Affine, row: number, scores: Float64Array): void {
  const { shift, outputs } = scaling;
  const indices = rows.layout === 'sparse' ? rows.indices : undefined;
  scores.set(model.intercepts);
  for (let from = rowStart(rows, row), to = rowStart(rows, row + 1), at = from; at < to; at++) {
    const column = indices ? indices[at] : at - from;
    const x = rows.values[at] - shift[column];
    if (x !== 0) for (let k = 0; k < outputs; k++) scores[k] += x * model.coefficients[column * outputs + k];
  }
}

/** The gradient, in the solver's weights, of one score's lead over another in a row. */
function leadGradient(rows: Rows, scaling: Scaling, row: number, own: number, rival: number): Float64Array {
  const { shift, outputs } = scaling;
  const intercepts = new Float64Array(outputs).map((_, k) => Number(k === own) - Number(k === rival));
  const coefficients = new Float64Array(scaling.numCoefficients);
  for (let from = rowStart(rows, row), at = from; at < rowStart(rows, row + 1); at++) {
    const column = rows.layout === 'sparse' ? rows.indices[at] : at - from;
    for (let k = 0; k < outputs; k++)
      coefficients[column * outputs + k] = intercepts[k] * (rows.values[at] - shift[column]);
  }
  return scaling.toSolver({ coefficients, intercepts });
}

/** Adds a vector to an orthonormal basis, unless that spans it already. */
function extend(basis: Float64Array[], vector: Float64Array): boolean {
  const length = norm(vector);
  for (const axis of basis) addScaled(vector, -dot(axis, vector), axis);
  // When little is left, much of it is rounding, which a second round removes.
  if (norm(vector) < length / 100) for (const axis of basis) addScaled(vector, -dot(axis, vector), axis);
  if (!(norm(vector) > NO_MOVE * length)) return false;
  scale(vector, 1 / norm(vector));
  basis.push(vector);
  return true;
}

/**
 * A fit runs away along the direction, so the search starts from the fitted weights. It projects out whatever moves a row
 * that is in doubt, and then whatever suits a row worse. On ordinary data nothing is left after a few rows.
 */
function* byProjection(problem: SeparationProblem, fitted: Float64Array): Steps<number | undefined> {
  const { rows, weights, scaling, certainLead } = problem;
  const [direction, size, basis] = [fitted.slice(), norm(fitted), [] as Float64Array[]];
  if (size === 0) return undefined;
  const [moves, scores] = [0, 1].map(() => new Float64Array(scaling.outputs + 1));
  const model = scaling.toHeld(fitted);
  let moved = model;
  for (let isStrict = false; ;) {
    let [hasChanged, helps, harms] = [false, false, false];
    const isRuledOut = yield* findInPages(rows, function* (page, first): Steps<true | undefined> {
      for (let row = 0; row < page.numRows; row++) {
        if (row % STEP === 0) yield;
        if (weights?.[first + row] === 0) continue;
        const favoured = problem.favoured(first + row);
        const own = Math.max(favoured, 0);
        scoreRow(page, scaling, moved, row, moves);
        let isScored = false;
        for (const rival of problem.scores) {
          const move = moves[own] - moves[rival];
          if (Math.abs(move) <= NO_MOVE * size) continue;
          if (!isScored) scoreRow(page, scaling, model, row, scores);
          isScored = true;
          if (favoured !== NEITHER && scores[own] - scores[rival] >= certainLead && !(isStrict && move < 0)) {
            harms ||= move < 0;
            helps ||= move > REAL_MOVE * size;
          } else if (extend(basis, leadGradient(page, scaling, row, own, rival))) {
            addScaled(direction, -dot(basis.at(-1)!, direction), basis.at(-1)!);
            if (norm(direction) <= REAL_MOVE * size) return true;
            moved = scaling.toHeld(direction);
            scoreRow(page, scaling, moved, row, moves);
            hasChanged = true;
            yield;
          }
        }
      }
      return undefined;
    });
    if (isRuledOut) return undefined;
    if (hasChanged) continue;
    if (harms) isStrict = true;
    else if (!helps) return undefined;
    else return Math.floor(argmax(direction.map(Math.abs), 0, scaling.numCoefficients) / scaling.outputs);
  }
}

const [POSITIVE, NEGATIVE] = [1, 2];

/** Tries one feature at a time, such as a word or a category that some class never has. */
function* byFeature({ rows, weights, scaling, scores, favoured }: SeparationProblem): Steps<number | undefined> {
  const width = scores.at(-1)! + 1;
  // For each feature, the signs that it has in the rows that favour each score.
  const signs = new Uint8Array(rows.numCols * width);
  const rowsHave = (column: number, sign: number): number[] => scores.filter((k) => signs[column * width + k] & sign);
  const separates = (column: number): boolean => {
    if (scaling.inverseStd[column] === 0) return false;
    const [up, down] = [rowsHave(column, POSITIVE), rowsHave(column, NEGATIVE)];
    const suits = (raised: number[], lowered: number[]): boolean =>
      raised.length === 0 ? lowered.length < scores.length : raised.length === 1 && !lowered.includes(raised[0]);
    return suits(up, down) || suits(down, up);
  };
  let candidate = 0;
  const isRuledOut = yield* findInPages(rows, function* (page, firstRow): Steps<true | undefined> {
    const indices = page.layout === 'sparse' ? page.indices : undefined;
    for (let row = 0; row < page.numRows; row++) {
      const own = favoured(firstRow + row);
      const end = weights?.[firstRow + row] === 0 ? 0 : rowStart(page, row + 1);
      for (let from = rowStart(page, row), at = from; at < end; at++) {
        if (page.values[at] === 0) continue;
        const first = (indices ? indices[at] : at - from) * width;
        if (own === NEITHER) signs.fill(POSITIVE | NEGATIVE, first, first + width);
        else signs[first + own] |= page.values[at] > 0 ? POSITIVE : NEGATIVE;
      }
      if (row % STEP < STEP - 1 && row < page.numRows - 1) continue;
      // More rows can only rule a feature out.
      while (candidate < rows.numCols && !separates(candidate)) candidate++;
      if (candidate === rows.numCols) return true;
      yield;
    }
    return undefined;
  });
  return isRuledOut ? undefined : candidate;
}

/** A feature whose coefficient has no finite optimum. In a wide model it finds only one that separates by itself. */
export function* findSeparation(problem: SeparationProblem, fitted: Float64Array): Steps<number | undefined> {
  const { rows, scaling, entries = entryCount(rows) } = problem;
  const isNarrow = scaling.size <= Math.max(FEW_WEIGHTS, Math.cbrt((entries * scaling.outputs) / 4));
  return yield* isNarrow ? byProjection(problem, fitted) : byFeature(problem);
}
