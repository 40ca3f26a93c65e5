import { coreCount } from '../core/cores.js';
import { param } from '../core/param.js';
import { availableBackends, type BackendStatus } from '../kernels/open.js';
import type { KernelCheck } from '../kernels/cuda/self-check.js';
import type { Command } from './arguments.js';

const flags = {
  test: param.boolean({ default: false, doc: 'Check each CUDA kernel against the CPU, and fail if one is wrong.' }),
};

function describeBackend({ name, available, device, isGpu, reason }: BackendStatus): string {
  const state = available ? `works, on ${device}${isGpu || name === 'cpu' ? '' : ' (no GPU)'}` : `missing: ${reason}`;
  return `${name.padEnd(11)} ${state}`;
}

/** A line for each kernel, with the worst of its losses. */
function describeChecks(checks: readonly KernelCheck[]): string[] {
  const lines = Array.from(new Set(checks.map(({ kernel }) => kernel)), (name) => {
    const own = checks.filter(({ kernel }) => kernel === name);
    const failed = own.filter(({ passed }) => !passed);
    const losses = failed.flatMap(({ loss }) => loss ?? []).join(', ');
    const worst = Math.max(...own.map(({ difference }) => difference)).toExponential(1);
    return `${name.padEnd(18)} ${worst.padEnd(8)} ${failed.length ? 'WRONG' : 'ok'}${losses && `, with ${losses}`}`;
  });
  const passed = checks.filter((check) => check.passed).length;
  return [
    "Each CUDA kernel's relative difference from the CPU:",
    ...lines,
    `${passed} of ${checks.length} checks passed`,
  ];
}

export const doctor: Command<typeof flags> = {
  summary: 'Say which backends work here, and what to install for the others',
  takes: [],
  flags,

  async run(_, { test }) {
    const [backends, threads] = [await availableBackends(), await coreCount()];
    const platform = `${process.platform}-${process.arch}`;
    const lines = [
      `Node ${process.version} on ${platform}, with ${threads} threads`,
      '',
      ...backends.map(describeBackend),
    ];
    let kernels: KernelCheck[] | undefined;
    if (test) {
      const hasCuda = backends.some(({ name, available }) => name === 'cuda' && available);
      kernels = hasCuda ? await (await import('../kernels/cuda/open.js')).checkKernels() : [];
      lines.push('', ...(hasCuda ? describeChecks(kernels) : ['No kernel was checked, because cuda is missing.']));
      if (!hasCuda || kernels.some(({ passed }) => !passed)) process.exitCode = 1;
    }
    return { json: { node: process.version, platform, threads, backends, kernels }, text: lines.join('\n') };
  },
};
