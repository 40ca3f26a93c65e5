import { ParameterError } from '../core/errors.js';
import type { VectorSpace } from '../kernels/vectors/space.js';
import type { DeviceVector } from '../kernels/vectors/store.js';
import { descend } from './descent.js';
import { lbfgs } from './lbfgs.js';
import { lbfgsb } from './lbfgsb.js';
import { type Objective, type Penalty, type Restraint, type Solution, withRidge } from './objective.js';
import { owlqn } from './owlqn.js';
import type { SolverSettings } from './settings.js';

export interface ElasticNet {
  readonly regParam: number;
  readonly elasticNetParam: number;
  readonly standardization: boolean;
}

/**
 * The elastic net on `size` weights: first `perFeature` scaled coefficients for each feature, then unpenalised ones.
 * Without standardization the penalty is on the original coefficients, which are `inverseStd` times the scaled ones.
 */
export function elasticNet(net: ElasticNet, inverseStd: Float64Array, size: number, perFeature = 1): Penalty {
  const strengths = (strength: number, power: 1 | 2): Float64Array | undefined => {
    if (strength === 0) return undefined;
    const result = new Float64Array(size);
    for (let j = 0; j < inverseStd.length; j++) {
      const factor = net.standardization ? 1 : inverseStd[j];
      const value = strength * (power === 1 ? factor : factor * factor);
      for (let k = 0; k < perFeature; k++) result[j * perFeature + k] = value;
    }
    return result;
  };
  return {
    l1: strengths(net.regParam * net.elasticNetParam, 1),
    l2: strengths(net.regParam * (1 - net.elasticNetParam), 2),
  };
}

async function upload(space: VectorSpace, { l1, l2, bounds }: Restraint): Promise<Restraint<DeviceVector>> {
  return {
    l1: l1 && (await space.from(l1)),
    l2: l2 && (await space.from(l2)),
    bounds: bounds && { lower: await space.from(bounds.lower), upper: await space.from(bounds.upper) },
  };
}

/** Picks the solver that the problem needs. */
export async function minimize(
  smooth: Objective,
  restraint: Restraint,
  first: Float64Array,
  settings: SolverSettings,
): Promise<Solution> {
  if (restraint.l1 && restraint.bounds && !settings.descent)
    throw new ParameterError('no quasi-Newton solver takes both an L1 penalty and bounds');
  const { space } = smooth;
  const held = await upload(space, restraint);
  const [{ l1, bounds }, objective, start] = [held, withRidge(smooth, held.l2), await space.from(first)];
  const solve = (): Promise<Solution> => {
    if (settings.descent) return descend(smooth, held, start, settings.descent, settings);
    if (bounds) return lbfgsb(objective, bounds, start, settings);
    return l1 ? owlqn(objective, l1, start, settings) : lbfgs(objective, start, settings);
  };
  const solution = await solve();
  space.release(held, bounds, start);
  return solution;
}
