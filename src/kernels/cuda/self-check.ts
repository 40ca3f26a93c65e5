// Users' cards are ones that we never tested, so each kernel is compared with the CPU before its first use.
import { BackendError, DataError } from '../../core/errors.js';
import { LOSS_TABLE } from '../../losses/formulas.js';
import type { PointwiseLossName } from '../../losses/pointwise.js';
import { cpuBackend } from '../cpu/backend.js';
import { cudaBackend } from './backend.js';
import type { Device } from './device.js';
import type { KernelName } from './signatures.generated.js';
import { runTrial, type Trial, TRIALS } from './trials.js';
import type { CheckedDevice } from './workspace.js';

/** The order of the sums and the last bit of `exp` differ, which is worth about 1e-15. */
const TOLERANCE = 1e-11;
const ANY_LOSS = 'squared';

export interface KernelCheck {
  readonly kernel: KernelName;
  readonly loss?: PointwiseLossName;
  /** The largest difference from the CPU, relative to the largest of its numbers. */
  readonly difference: number;
  readonly passed: boolean;
}

function relativeDifference(actual: readonly number[], expected: readonly number[]): number {
  const size = expected.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return expected.reduce((most, value, i) => Math.max(most, Math.abs(actual[i] - value) / size), 0);
}

async function measure(device: Device, trial: Trial, loss: PointwiseLossName): Promise<number> {
  const expected = await runTrial(cpuBackend(), trial, loss);
  try {
    const actual = await runTrial(cudaBackend({ ...device, check: async () => {} }), trial, loss);
    return Math.max(...expected.map((numbers, i) => relativeDifference(actual[i], numbers)));
  } catch (error) {
    // The rows are finite, so only a wrong sum of their columns says otherwise.
    if (error instanceof DataError) return NaN;
    throw error;
  }
}

export class SelfCheck {
  private readonly differences = new Map<Trial, Map<PointwiseLossName, Promise<number>>>();

  constructor(private readonly device: Device) {}

  get checkedDevice(): CheckedDevice {
    return { ...this.device, check: (kernels, loss) => this.require(kernels, loss) };
  }

  /** Every kernel, with every loss that it can be given. */
  async all(): Promise<KernelCheck[]> {
    const checks = [];
    for (const [kernel, { takesLoss }] of Object.entries(TRIALS) as [KernelName, Trial][]) {
      const names = (Object.keys(LOSS_TABLE) as PointwiseLossName[]).filter(
        (name) => kernel !== 'workingTargets' || LOSS_TABLE[name].formula.curvature !== undefined,
      );
      for (const loss of takesLoss ? names : [undefined]) checks.push(await this.check(kernel, loss));
    }
    return checks;
  }

  private async require(kernels: readonly KernelName[], loss?: PointwiseLossName): Promise<void> {
    for (const kernel of new Set(kernels)) {
      const { passed, difference } = await this.check(kernel, TRIALS[kernel].takesLoss ? loss : undefined);
      if (passed) continue;
      throw new BackendError(
        `the check of the kernel ${kernel} failed on the ${this.device.card.name}: its results differ from the CPU's by ${difference.toExponential(1)}. Use backend 'cpu', and please report the output of "orthant doctor --test".`,
      );
    }
  }

  private async check(kernel: KernelName, loss?: PointwiseLossName): Promise<KernelCheck> {
    const [trial, name] = [TRIALS[kernel], loss ?? ANY_LOSS];
    const known = this.differences.get(trial) ?? new Map<PointwiseLossName, Promise<number>>();
    this.differences.set(trial, known);
    if (!known.has(name)) {
      // A trial that could not run, as for want of memory, is tried again.
      const measuring = measure(this.device, trial, name);
      known.set(name, measuring);
      measuring.catch(() => known.delete(name));
    }
    const difference = await known.get(name)!;
    return { kernel, loss, difference, passed: difference <= TOLERANCE };
  }
}
