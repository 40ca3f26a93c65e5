// The table's losses as tfjs operations.
import { type Input, isBranch, isUniform, type Operator, type Term, withoutLogTerm } from '../../losses/expression.js';
import { LOSS_TABLE } from '../../losses/formulas.js';
import type { PointwiseLoss } from '../../losses/pointwise.js';
import type { Tensor, Tf } from './library.js';
import type { BlockRows, Given, Inputs } from './runner.js';

export interface LossOutput {
  readonly value: Tensor;
  readonly slope: Tensor;
  readonly scalarSlope?: Tensor;
  readonly curvature?: Tensor;
}

/** Each operator's name in tfjs, and its meaning for numbers. */
const OPERATORS = {
  add: ['add', (a, b) => a + b],
  sub: ['sub', (a, b) => a - b],
  mul: ['mul', (a, b) => a * b],
  div: ['div', (a, b) => a / b],
  neg: ['neg', (a) => -a],
  abs: ['abs', Math.abs],
  sqrt: ['sqrt', Math.sqrt],
  min: ['minimum', Math.min],
  max: ['maximum', Math.max],
  exp: ['exp', Math.exp],
  log: ['log', Math.log],
  log1p: ['log1p', Math.log1p],
  less: ['less', (a, b) => Number(a < b)],
  equal: ['equal', (a, b) => Number(a === b)],
  select: ['where', (when, yes, no) => (when ? yes : no)],
} as const satisfies Record<Operator, readonly [keyof Tf, (...args: number[]) => number]>;

/** `classes` is the row 0, 1, 2, … The slope has a column for each. */
export function crossEntropy(tf: Tf, scores: Tensor, label: Tensor, classes: Tensor): LossOutput {
  const lowered = tf.sub(scores, tf.max(scores, 1, true));
  const powers = tf.exp(lowered);
  const total = tf.sum(powers, 1, true);
  const truth = tf.cast(tf.equal(label, classes), 'float32');
  return {
    value: tf.sub(tf.log(total), tf.sum(tf.mul(truth, lowered), 1, true)),
    slope: tf.sub(tf.div(powers, total), truth),
  };
}

export interface PreparedLoss {
  /** What is the same for every row. It travels with the weights, since a literal would be an upload of its own. */
  readonly inputs: Inputs;
  /** The weighted results for a block's margins. */
  apply(tf: Tf, rows: BlockRows, margin: Tensor, given: Given): LossOutput;
}

export function prepareLoss({ name, settings = [] }: PointwiseLoss, scalar = 0): PreparedLoss {
  const formula = withoutLogTerm(LOSS_TABLE[name].formula);
  const uniforms: Partial<Record<Input, number>> = { scalar, first: settings[0], second: settings[1] };
  function valueOf(term: Term): number {
    if (typeof term !== 'object') return typeof term === 'number' ? term : uniforms[term]!;
    return (OPERATORS[term.op][1] as (...args: number[]) => number)(...term.args.map(valueOf));
  }
  /** Steps over the branches that the settings decide. */
  function taken(term: Term): Term {
    return typeof term === 'object' && isBranch(term) ? taken(term.args[valueOf(term.args[0]) ? 1 : 2]) : term;
  }
  const terms = new Set<Term>([0, ...Object.values<Term>({ ...formula }).map(taken)]);
  for (const term of terms) {
    if (typeof term === 'object' && !isUniform(term)) for (const arg of term.args) terms.add(taken(arg));
  }
  const constants = [...terms].filter(isUniform);

  return {
    inputs: Object.fromEntries(constants.map((term, i) => [`constant${i}`, { values: [valueOf(term)] }])),
    apply(tf, { label, extra, weight }, margin, given) {
      const tensors = new Map<Term, Tensor>(constants.map((term, i) => [term, given[`constant${i}`]]));
      const zero = tensors.get(0)!;
      tensors.set('margin', margin).set('label', label);
      tensors.set('extra', extra ?? zero);
      // `where` would broadcast with `tile`, which may read a small tensor back.
      const asColumn = (tensor: Tensor): Tensor => (tensor.rank === 2 ? tensor : tf.add(tf.zerosLike(margin), tensor));
      function tensorOf(wanted: Term): Tensor {
        const term = taken(wanted);
        if (typeof term === 'object' && !tensors.has(term)) {
          const args = term.args.map(tensorOf);
          const operator = tf[OPERATORS[term.op][0]] as (...args: Tensor[]) => Tensor;
          tensors.set(term, operator(...(term.op === 'select' ? args.map(asColumn) : args)));
        }
        return tensors.get(term)!;
      }
      const [counts, nothing] = weight ? [tf.greater(weight, zero), tf.zerosLike(weight)] : [];
      const parts = Object.entries<Term>({ ...formula }).map(([part, term]) => {
        const column = asColumn(tensorOf(term));
        // A row without weight counts for nothing, even where its loss is not finite.
        return [part, weight ? tf.where(counts!, tf.mul(column, weight), nothing!) : column];
      });
      return Object.fromEntries(parts);
    },
  };
}
