// Single gRPC calls. Only this file sees the token.
import type * as Grpc from '@grpc/grpc-js';
import { BackendError } from '../core/errors.js';
import { importOptional } from '../core/platform.js';
import type { Address } from './address.js';
import { decode, encode, type Message } from './protocol.js';

export const STATUS = {
  cancelled: 1,
  unknown: 2,
  deadlineExceeded: 4,
  denied: 7,
  exhausted: 8,
  unimplemented: 12,
  unavailable: 14,
  unauthenticated: 16,
};

export class CallFailure extends Error {
  constructor(
    readonly status: number,
    message: string,
    /** With it, the server gives an exception's causes. */
    readonly errorId?: string,
  ) {
    super(message);
  }

  /** Whether the fault may lie between us and the server. */
  get isTransient(): boolean {
    const { cancelled, deadlineExceeded, unavailable } = STATUS;
    return (
      [cancelled, deadlineExceeded, unavailable].includes(this.status) ||
      /RST_STREAM|INVALID_CURSOR.DISCONNECTED/.test(this.message)
    );
  }
}

export interface CallOptions {
  readonly signal?: AbortSignal;
  readonly milliseconds?: number;
}

export class Channel {
  /** When the server last answered anything. */
  lastHeard: number = performance.now();
  readonly target: string;
  readonly #address: Address;
  private readonly calls = new Set<Grpc.ClientDuplexStream<Buffer, Message>>();
  private client?: Grpc.Client;

  private constructor(
    private readonly grpc: typeof Grpc,
    address: Address,
    private readonly ca: string | Uint8Array | undefined,
  ) {
    this.#address = address;
    this.target = address.target;
  }

  static async open(address: Address, ca: string | Uint8Array | undefined): Promise<Channel> {
    const grpc = await importOptional<typeof Grpc>('@grpc/grpc-js').catch((cause) => {
      throw new BackendError('orthant/spark needs Node and gRPC: npm install @grpc/grpc-js', { cause });
    });
    return new Channel(grpc, address, ca);
  }

  redact(text: string): string {
    return this.#address.token ? text.replaceAll(this.#address.token, '(token)') : text;
  }

  /** Sends the requests, and hands over each response in turn. On the wire, every kind of call is this. */
  call(
    method: string,
    requests: readonly Message[],
    receive: (response: Message) => void,
    options: CallOptions,
  ): Promise<void> {
    const { signal, milliseconds = Infinity } = options;
    const { token, headers } = this.#address;
    const metadata = new this.grpc.Metadata();
    for (const [name, value] of Object.entries(headers)) metadata.set(name, value);
    if (token) metadata.set('authorization', `Bearer ${token}`);
    const answer = method === 'ReattachExecute' ? 'ExecutePlanResponse' : `${method}Response`;
    const messages = requests.map((request) => encode(`${method}Request`, request));
    const call = (this.client ??= this.connect()).makeBidiStreamRequest<Buffer, Message>(
      `/spark.connect.SparkConnectService/${method}`,
      (bytes) => bytes,
      (response) => decode(answer, response),
      metadata,
      { deadline: Date.now() + milliseconds },
    );
    const cancel = (): void => call.cancel();
    this.calls.add(call);
    signal?.addEventListener('abort', cancel);
    return new Promise<void>((resolve, reject) => {
      call.on('data', (response: Message) => {
        this.lastHeard = performance.now();
        receive(response);
      });
      call.on('error', (error: Grpc.ServiceError) => reject(this.failureOf(error)));
      call.on('end', resolve);
      for (const bytes of messages) call.write(bytes);
      call.end();
    }).finally(() => {
      this.calls.delete(call);
      signal?.removeEventListener('abort', cancel);
    });
  }

  /** Fails the calls under way. The next one makes a new connection. */
  reset(): void {
    for (const call of this.calls) call.cancel();
    this.client?.close();
    this.client = undefined;
  }

  private connect(): Grpc.Client {
    const { credentials, Client } = this.grpc;
    const { usesTls, isLoopback, maxMessageBytes } = this.#address;
    const security = usesTls
      ? credentials.createSsl(this.ca ? Buffer.from(this.ca) : null)
      : credentials.createInsecure();
    return new Client(this.target, security, {
      'grpc.max_send_message_length': maxMessageBytes,
      'grpc.max_receive_message_length': maxMessageBytes,
      'grpc.use_local_subchannel_pool': 1,
      'grpc.initial_reconnect_backoff_ms': 100,
      'grpc.max_reconnect_backoff_ms': 1000,
      'grpc.enable_http_proxy': Number(!isLoopback),
    });
  }

  private failureOf({ code, details, metadata }: Grpc.ServiceError): CallFailure {
    const [status] = metadata?.get('grpc-status-details-bin') ?? [];
    let errorId: string | undefined;
    try {
      errorId = status && decode('Status', status as Buffer).details?.[0].value.metadata?.errorId;
    } catch {
      // A proxy may send details of another type.
    }
    return new CallFailure(code, this.redact(details), errorId);
  }
}
