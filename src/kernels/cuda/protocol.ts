// The messages between a device and the thread that calls the driver.
import type { Pointer } from '../gpu/operands.js';
import type { Command } from '../gpu/workspace.js';
import type { KernelName } from './signatures.generated.js';

export interface Launch {
  readonly kernel: KernelName;
  readonly blocks: number;
  readonly threads: number;
  readonly task: object;
}

/** `host` is the address of a typed array, which its sender keeps alive until the reply. */
export type ThreadCommand =
  | Exclude<Command<Launch>, { op: 'write' | 'read' }>
  | { readonly op: 'write' | 'read'; readonly at: Pointer; readonly host: bigint; readonly bytes: number };

export interface ThreadData {
  /** The path of the koffi package. */
  readonly koffi: string;
  readonly library: string;
  /** Whether the driver would put in host memory what the card has no room for, as Windows' does. */
  readonly spills: boolean;
  /** Shared. The thread sets it once it has let go of the card. */
  readonly closed: Int32Array;
}

export interface Card {
  readonly name: string;
  /** The newest CUDA that the driver knows, such as 12040 for 12.4. */
  readonly driverVersion: number;
  readonly processors: number;
}

export type Fault =
  | { readonly kind: 'noDriver'; readonly detail: string }
  | { readonly kind: 'oldDriver'; readonly driverVersion: number }
  | { readonly kind: 'oldCard'; readonly name: string; readonly capability: string }
  | { readonly kind: 'noMemory'; readonly wanted: number; readonly free: number; readonly total: number }
  /** `name` is the driver's own for its `code`. */
  | { readonly kind: 'call'; readonly doing: string; readonly code: number; readonly name: string };

/** The thread answers its start, and then each list of commands, in order. */
export interface Reply {
  readonly card?: Card;
  readonly fault?: Fault;
  /** Whether the fault spoilt the context, which CUDA cannot mend within the process. */
  readonly isLost?: boolean;
}
