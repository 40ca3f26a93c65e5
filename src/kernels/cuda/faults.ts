// What went wrong with the driver, and what to do about it.
import { BackendError, DeviceMemoryError } from '../../core/errors.js';
import { formatMegabytes } from '../../core/text.js';
import type { Fault } from './protocol.js';

const INSTALL = 'Install an NVIDIA driver of version 525 or later';
const OR_CPU = "or use backend 'cpu'";
const MISMATCH = `the NVIDIA driver's library does not match its kernel module. Restart the machine after a driver update, ${OR_CPU}.`;

export const formatVersion = (version: number): string => `${Math.floor(version / 1000)}.${(version % 1000) / 10}`;

function noGpu(): string {
  const visible = process.env.CUDA_VISIBLE_DEVICES;
  const advice =
    visible === undefined
      ? 'Check that nvidia-smi lists one, and start a container with --gpus all'
      : `CUDA_VISIBLE_DEVICES is "${visible}": set it to a GPU that nvidia-smi lists`;
  return `the NVIDIA driver found no GPU. ${advice}, ${OR_CPU}.`;
}

/** By the driver's code. */
const EXPLANATIONS: Record<number, () => string> = {
  2: () => `the GPU has too little free memory. End other programs that use it, ${OR_CPU}.`,
  34: () => `the CUDA library that was found is the toolkit's stub. Take its folder out of LD_LIBRARY_PATH, ${OR_CPU}.`,
  46: () => `the GPU is reserved by another program. Choose another with CUDA_VISIBLE_DEVICES, ${OR_CPU}.`,
  100: noGpu,
  101: noGpu,
  221: () => `the NVIDIA driver lacks its PTX compiler, libnvidia-ptxjitcompiler. ${INSTALL}, ${OR_CPU}.`,
  222: () => `the NVIDIA driver is too old for our kernels. ${INSTALL}, ${OR_CPU}.`,
  803: () => MISMATCH,
  804: () => MISMATCH,
};

function describe(fault: Fault, isLost: boolean): string {
  switch (fault.kind) {
    case 'noDriver':
      return `no NVIDIA driver was found (${fault.detail}). ${INSTALL}, ${OR_CPU}. A container needs --gpus all.`;
    case 'oldDriver':
      return `the NVIDIA driver is too old: it has CUDA ${formatVersion(fault.driverVersion)}, and 12.0 is needed. ${INSTALL}, ${OR_CPU}.`;
    case 'oldCard':
      return `the ${fault.name} is too old: its compute capability is ${fault.capability}, and 6.0 is needed. Use backend 'cpu'.`;
    case 'noMemory':
      return `the GPU has too little memory: ${formatMegabytes(fault.wanted)} more were needed, with ${formatMegabytes(fault.free)} of ${formatMegabytes(fault.total)} free. Unpersist cached frames, end other programs that use it, use fewer rows, ${OR_CPU}.`;
    case 'call':
      // A kernel's fault is reported by whichever call comes next, so that call's name would mislead.
      if (isLost)
        return `the GPU failed with ${fault.name}, and CUDA cannot go on after that. Restart the process, ${OR_CPU}.`;
      return (
        EXPLANATIONS[fault.code]?.() ??
        `CUDA failed in ${fault.doing} with ${fault.name}. Run "orthant doctor --test", ${OR_CPU}.`
      );
  }
}

export function faultError(fault: Fault, isLost = false): BackendError {
  return new (fault.kind === 'noMemory' ? DeviceMemoryError : BackendError)(describe(fault, isLost));
}
