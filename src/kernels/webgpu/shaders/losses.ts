// The table's expressions as WGSL, and a row's weighted loss.
import { INPUTS, withoutLogTerm } from '../../../losses/expression.js';
import { LOSS_TABLE } from '../../../losses/formulas.js';
import type { PointwiseLossName } from '../../../losses/pointwise.js';
import { infixOperators, type Language, writeStatements } from '../../../losses/source.js';
import { INTERCEPT, SCALAR } from '../../pass.js';

export const wgsl: Language = {
  operators: {
    ...infixOperators('', 'abs'),
    min: (a, b) => `select(${a}, ${b}, (${b} < ${a}))`,
    max: (a, b) => `select(${a}, ${b}, (${a} < ${b}))`,
    log: (a) => `logarithm(${a})`,
    select: (when, yes, no) => `select(${no}, ${yes}, ${when})`,
  },
  number(value) {
    if (Number.isFinite(value)) return `${value.toExponential()}f`;
    return `bitcast<f32>(${Number.isNaN(value) ? 'nanBits' : 'infinityBits'})`;
  },
  constant: 'let',
  variable: (name) => `var ${name}: f32`,
  test: (condition) => condition,
};

/** WGSL's own log is good only to an absolute 2⁻²¹ near 1, where a well-fitted row's whole loss lies. */
export const LOGARITHMS = /* wgsl */ `
// log((1 + s) / (1 − s)), for |s| up to 1/3.
fn logOfRatio(s: f32) -> f32 {
  let t = s * s;
  return 2 * s * (1 + t * (1.0 / 3 + t * (1.0 / 5 + t * (1.0 / 7 + t * (1.0 / 9 + t * (1.0 / 11 + t * (1.0 / 13 + t / 15)))))));
}

fn logarithm(x: f32) -> f32 { return select(log(x), logOfRatio((x - 1) / (x + 1)), x >= 0.5 && x <= 2); }

fn log1p(x: f32) -> f32 { return select(log(1 + x), logOfRatio(x / (2 + x)), x >= -0.5 && x <= 1); }`;

export const TARGET_FIELDS = { labels: 'numbers', weights: 'numbers', extra: 'numbers' } as const;
export const LOSS_FIELDS = { ...TARGET_FIELDS, settings: 'numbers' } as const;

export const WEIGHT_OF = /* wgsl */ `
fn weightOf(row: u32) -> f32 {
  if (has_weights()) { return weights(row); }
  return 1;
}`;

/** For a kernel with the `LOSS_FIELDS`. `weightedLoss` gives the value, the slope, the scalar slope and the curvature. */
export function lossCode(name: PointwiseLossName): string {
  const { value, slope, scalarSlope = 0, curvature = 0 } = withoutLogTerm(LOSS_TABLE[name].formula);
  const { lines, results } = writeStatements([value, slope, scalarSlope, curvature], wgsl);
  return /* wgsl */ `${LOGARITHMS}
${WEIGHT_OF}

fn evaluateLoss(${INPUTS.map((input) => `${input}: f32`).join(', ')}) -> vec4f {
${lines.join('\n')}
  return vec4f(${results.join(', ')});
}

fn weightedLoss(row: u32, product: f32) -> vec4f {
  let weight = weightOf(row);
  // A row without weight counts for nothing, even where its loss would overflow.
  if (weight == 0) { return vec4f(); }
  var own = 0.0;
  if (has_extra()) { own = extra(row); }
  let margin = product + settings(${INTERCEPT.input});
  return weight * evaluateLoss(margin, labels(row), own, settings(${SCALAR.input}), settings(1), settings(2));
}`;
}

/** For a kernel with the output `partials`: the four totals of a pass, from all threads of a workgroup. */
export const STORE_TOTALS = /* wgsl */ `
fn storeTotals(own: vec4f, thread: u32, at: u32) {
  let total = teamSum(vec4f(own.xyz, 0), thread, thread, THREADS, 1);
  if (thread == 0) { for (var k = 0u; k < 4; k++) { set_partials(at + k, total[k]); } }
}`;
