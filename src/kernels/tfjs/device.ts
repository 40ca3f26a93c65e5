import { deviceFailure, firstLineOf, OrthantError } from '../../core/errors.js';
import { engineOf, type KernelBackend, type Tensor, type Tf } from './library.js';

/** Float32 holds whole numbers exactly up to here, and WebGL keeps indices as floats. */
export const MAX_TENSOR_SIZE: number = 2 ** 24;

/** One of tfjs's backends, and what we must know of it beyond tfjs's interface. */
export interface Device {
  readonly tf: Tf;
  /** Its name in tfjs. */
  readonly kind: string;
  readonly instance: KernelBackend;
  readonly description: string;
  readonly isGpu: boolean;
  /** The most numbers in one tensor. */
  maxTensorSize(): number;
  isLost?(): boolean;
  /** Runs `work`, and says what went wrong with it on the device, where errors throw nothing. */
  watch?(work: () => void): Promise<string | undefined>;
  /** Called when a read was given up on a lost device. */
  abandonReads?(): void;
  /** Frees the memory that tfjs keeps for tensors to come. */
  trim?(): void;
}

const LOSS_POLL_MILLISECONDS = 50;

/** Runs `work` on the device, and leaves the user's active backend as it was. */
function activate<T>({ tf, kind, instance }: Device, work: () => T): T {
  const engine = engineOf(tf);
  const { backendName, backendInstance } = engine;
  // PROD silences tfjs's advice on the console.
  const wasQuiet = tf.env().getBool('PROD');
  Object.assign(engine, { backendName: kind, backendInstance: instance });
  tf.env().set('PROD', true);
  try {
    return work();
  } finally {
    tf.env().set('PROD', wasQuiet);
    Object.assign(engine, { backendName, backendInstance });
  }
}

/** Work on a device, and the tensors that it keeps until `dispose`. Any fault of the device is a `BackendError`. */
export class Workspace {
  private readonly kept = new Set<Tensor>();
  private problems: Promise<string | undefined>[] = [];

  constructor(readonly device: Device) {}

  /** Keeps the tensors that `work` returns, and frees all others that it made. */
  compute<T extends Tensor | Tensor[]>(work: (tf: Tf) => T): T {
    const { tf } = this.device;
    const result = this.submit(() => tf.tidy(() => work(tf)));
    for (const tensor of Array.isArray(result) ? result : [result]) this.kept.add(tensor);
    return result;
  }

  /**
   * Native TensorFlow copies a tensor made on the host at every use. The result of an operation stays on the device.
   */
  upload(values: Float32Array, shape: number[], dtype: 'float32' | 'int32' = 'float32'): Tensor {
    return this.compute((tf) => {
      const onHost = tf.tensor(values, shape);
      return dtype === 'int32' ? tf.cast(onHost, dtype) : tf.maximum(onHost, onHost);
    });
  }

  async read(tensor: Tensor): Promise<Float32Array> {
    const values = await this.unlessLost(this.submit(() => tensor.data<'float32'>()));
    await this.settle();
    return values;
  }

  /** Waits for what was submitted to be accepted. */
  async settle(): Promise<void> {
    this.submit(() => {});
    const problems = await this.unlessLost(Promise.all(this.problems.splice(0)));
    const problem = problems.find(Boolean);
    if (problem || this.device.isLost?.()) throw this.failure(problem);
  }

  free(...tensors: Tensor[]): void {
    for (const tensor of tensors) if (this.kept.delete(tensor)) tensor.dispose();
  }

  dispose(): void {
    for (const tensor of this.kept) this.free(tensor);
    this.problems = [];
  }

  private submit<T>(work: () => T): T {
    const { device } = this;
    if (device.isLost?.()) throw this.failure();
    let result!: T;
    const run = (): void => void (result = activate(device, work));
    try {
      if (device.watch) this.problems.push(device.watch(run));
      else run();
    } catch (cause) {
      throw this.failure(cause);
    }
    return result;
  }

  /** A read from a lost device may never end. */
  private async unlessLost<T>(waiting: Promise<T>): Promise<T> {
    const { device } = this;
    let timer: ReturnType<typeof setInterval> | undefined;
    const lost = new Promise<never>((_, reject) => {
      if (device.isLost) timer = setInterval(() => device.isLost!() && reject(), LOSS_POLL_MILLISECONDS);
    });
    try {
      return await Promise.race([waiting, lost]);
    } catch (cause) {
      if (device.isLost?.()) device.abandonReads?.();
      throw this.failure(cause);
    } finally {
      clearInterval(timer);
    }
  }

  private failure(cause?: unknown): OrthantError {
    if (cause instanceof OrthantError) return cause;
    const problem = this.device.isLost?.() ? 'its context was lost' : firstLineOf(cause);
    return deviceFailure(this.device.kind, problem, cause);
  }
}
