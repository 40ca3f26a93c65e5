// Both searches take Spark's trial steps, so that a fit that stops early gives Spark's numbers too.

export interface Probe {
  readonly step: number;
  readonly value: number;
  /** The derivative along the line. */
  readonly slope: number;
}

/** Where a search starts. Values that differ by less than `noise` times their size cannot be told apart. */
export interface Origin extends Probe {
  readonly noise?: number;
}

const SUFFICIENT_DECREASE = 1e-4;
const FLAT_ENOUGH = 0.9;
const WOLFE_TRIALS = 10;
const BACKTRACKING_TRIALS = 20;

function fallsTooLittle(origin: Probe, step: number, value: number): boolean {
  return !(value <= origin.value + SUFFICIENT_DECREASE * step * origin.slope);
}

/** Whether no step up to this one could gain more than the noise. */
function isHopeless(origin: Origin, step: number): boolean {
  return -origin.slope * step < (origin.noise ?? 0) * Math.abs(origin.value);
}

function isFlat(origin: Probe, probe: Probe): boolean {
  return Math.abs(probe.slope) <= FLAT_ENOUGH * Math.abs(origin.slope);
}

/** The minimiser of the cubic through two probes, kept within the middle 80% between them. */
function interpolate(a: Probe, b: Probe): number {
  const [left, right] = a.step < b.step ? [a, b] : [b, a];
  const width = right.step - left.step;
  const d1 = left.slope + right.slope - (3 * (right.value - left.value)) / width;
  const d2 = Math.sqrt(d1 * d1 - left.slope * right.slope);
  const step = right.step - (width * (right.slope + d2 - d1)) / (right.slope - left.slope + 2 * d2);
  if (Number.isNaN(step)) return left.step + width / 2;
  return Math.min(Math.max(step, left.step + 0.1 * width), left.step + 0.9 * width);
}

/** Nocedal and Wright's algorithms 3.5 and 3.6. Returns the accepted probe, or `undefined` when there is none. */
export async function strongWolfe<P extends Probe>(
  probeAt: (step: number) => Promise<P>,
  origin: Origin,
  firstStep: number,
  maxStep = Infinity,
): Promise<P | undefined> {
  if (!(origin.slope <= 0)) return undefined;

  async function zoom(best: Probe, other: Probe): Promise<P | undefined> {
    for (let trial = 0; trial < WOLFE_TRIALS; trial++) {
      if (isHopeless(origin, Math.max(best.step, other.step))) break;
      const probe = await probeAt(interpolate(best, other));
      if (fallsTooLittle(origin, probe.step, probe.value) || probe.value >= best.value) {
        other = probe;
      } else {
        if (isFlat(origin, probe)) return probe;
        if (probe.slope * (other.step - best.step) >= 0) other = best;
        best = probe;
      }
    }
    return undefined;
  }

  let previous = origin;
  let step = Math.min(firstStep, maxStep);
  for (let trial = 0; trial < WOLFE_TRIALS; trial++) {
    const probe = await probeAt(step);
    if (!Number.isFinite(probe.value)) {
      step /= 2;
      continue;
    }
    if (fallsTooLittle(origin, step, probe.value) || (trial > 0 && probe.value >= previous.value)) {
      return zoom(previous, probe);
    }
    if (isFlat(origin, probe)) return probe;
    if (probe.slope >= 0) return zoom(probe, previous);
    if (step === maxStep) return probe;
    previous = probe;
    step = Math.min(1.5 * step, maxStep);
  }
  return undefined;
}

/**
 * Shrinks or grows the step until the strong Wolfe conditions hold, and takes the last trial if they never do.
 * The first trial is judged by `firstValue` in place of its own value, as Spark does.
 */
export async function backtrack<P extends Probe>(
  probeAt: (step: number) => Promise<P>,
  origin: Origin,
  firstStep: number,
  firstValue: number,
  shrink: number,
): Promise<P | undefined> {
  let probe = await probeAt(firstStep);
  for (let trial = 1; ; trial++) {
    const value = trial === 1 && Number.isFinite(probe.value) ? firstValue : probe.value;
    let factor: number;
    if (fallsTooLittle(origin, probe.step, value)) factor = shrink;
    else if (probe.slope < FLAT_ENOUGH * origin.slope) factor = 2.1;
    else if (probe.slope > -FLAT_ENOUGH * origin.slope) factor = shrink;
    else return probe;

    const step = probe.step * factor;
    if (step < 1e-10 || step > 1e10 || (factor < 1 && isHopeless(origin, probe.step))) return undefined;
    if (trial === BACKTRACKING_TRIALS) return Number.isFinite(probe.value) ? probe : undefined;
    probe = await probeAt(step);
  }
}
