// A session on the server, whose calls outlast a broken connection.
import crc32 from 'crc-32';
import { AbortError, BackendError } from '../core/errors.js';
import type { Address } from './address.js';
import { CallFailure, type CallOptions, Channel, STATUS } from './channel.js';
import { SparkError } from './errors.js';
import { ENUMS, type Message } from './protocol.js';

const RETRY_MILLISECONDS = 200;
/** Data travels in chunks of these sizes, far under what any server or proxy takes in one message. */
const [UPLOAD_CHUNK_BYTES, RESULT_CHUNK_BYTES] = [32 << 10, 1 << 20];
/** Spark ignores a wish for smaller chunks. */
const MIN_RESULT_CHUNK_BYTES = 1024;
const OLDEST_VERSION = [4, 1];

/** All that Spark says of a plan that is too deep for its parser, and of one that overflows its stack. */
const WHEN_TOO_DEEP = ['Application error processing RPC', ''];
const TOO_DEEP =
  'the plan failed without a reason, as one does that is nested too deeply. The limit is about 500 calls on a frame. ' +
  'Make several columns in one selectExpr, or write the frame and read it again.';

export class Connection {
  version = '';
  /** True from when the server has been silent for too long, until a call succeeds again. */
  isLost = false;
  private readonly caller: Message;
  /** The most data for one message, which leaves room for its other fields. */
  private readonly maxChunkBytes: number;
  private isClosed = false;

  private constructor(
    private readonly channel: Channel,
    { userId = 'orthant', userAgent, maxMessageBytes }: Address,
    /** How long the server may be silent, in milliseconds. */
    private readonly patience: number,
  ) {
    this.caller = { sessionId: crypto.randomUUID(), userContext: { userId }, clientType: userAgent };
    this.maxChunkBytes = Math.ceil(maxMessageBytes / 2);
  }

  static async open(
    address: Address,
    ca: string | Uint8Array | undefined,
    patience: number,
    signal?: AbortSignal,
  ): Promise<Connection> {
    const connection = new Connection(await Channel.open(address, ca), address, patience);
    try {
      await connection.greet(signal);
    } catch (error) {
      connection.channel.reset();
      throw await connection.explain(error, signal);
    }
    return connection;
  }

  /** A call with one response, that may be repeated. */
  request(method: string, request: Message, signal?: AbortSignal): Promise<Message> {
    return this.persevere(() => this.once(method, [request], { signal }), signal);
  }

  /** Has the server keep bytes of any length under a name, until the session ends. */
  async addArtifact(name: string, bytes: Uint8Array, signal?: AbortSignal): Promise<void> {
    const size = Math.min(UPLOAD_CHUNK_BYTES, this.maxChunkBytes);
    const numChunks = Math.ceil(bytes.length / size);
    const requests = Array.from({ length: numChunks }, (_, index) => {
      const data = bytes.subarray(index * size, (index + 1) * size);
      const chunk = { data, crc: crc32.buf(data) >>> 0 };
      if (numChunks === 1) return { batch: { artifacts: [{ name, data: chunk }] } };
      return index > 0 ? { chunk } : { beginChunk: { name, totalBytes: bytes.length, numChunks, initialChunk: chunk } };
    });
    const answer = await this.persevere(() => this.once('AddArtifacts', requests, { signal }), signal);
    if (!answer.artifacts?.[0].isCrcSuccessful) throw new BackendError('the data reached Spark damaged. Try again.');
  }

  /** Runs a plan once, however often the connection breaks, and gives the responses. */
  async execute(plan: Message, signal?: AbortSignal): Promise<Message[]> {
    const operation = { ...this.caller, operationId: crypto.randomUUID() };
    const responses: Message[] = [];
    const receive = (response: Message): void => void responses.push(response);
    const preferredArrowChunkSize = Math.max(MIN_RESULT_CHUNK_BYTES, Math.min(RESULT_CHUNK_BYTES, this.maxChunkBytes));
    const requestOptions = [
      { reattachOptions: { reattachable: true } },
      { resultChunkingOptions: { allowArrowBatchChunking: true, preferredArrowChunkSize } },
    ];
    const start = { ...operation, plan, requestOptions };
    let isSent = false;
    const follow = async (): Promise<void> => {
      // The server ends a stream every two minutes, and waits for a new one.
      while (!responses.at(-1)?.resultComplete) {
        const again = isSent && { ...operation, lastResponseId: responses.at(-1)?.responseId };
        isSent = true;
        await this.channel
          .call(again ? 'ReattachExecute' : 'ExecutePlan', [again || start], receive, { signal })
          .catch((error) => {
            if (!again || responses.length > 0 || !error.message.includes('OPERATION_NOT_FOUND')) throw error;
            isSent = false;
          });
      }
    };
    try {
      await this.persevere(follow, signal);
      return responses;
    } finally {
      const interruptType = ENUMS['InterruptRequest.InterruptType'].operationId;
      if (isSent && signal?.aborted) await this.tell('Interrupt', { ...operation, interruptType });
      if (isSent) void this.tell('ReleaseExecute', { ...operation, releaseAll: {} });
    }
  }

  /** The server then ends the session's jobs, and drops its models and uploads. */
  async close(): Promise<void> {
    await this.tell('ReleaseSession', {});
    this.isClosed = true;
    this.channel.reset();
  }

  private async greet(signal: AbortSignal | undefined): Promise<void> {
    if (signal?.aborted) throw signal.reason;
    const answer = await this.once('AnalyzePlan', [{ sparkVersion: {} }], { signal, milliseconds: this.patience });
    this.version = answer.sparkVersion.version;
    const [major, minor] = this.version.split('.').map(Number);
    if ((major - OLDEST_VERSION[0] || minor - OLDEST_VERSION[1]) < 0)
      throw new BackendError(
        `the server runs Spark ${this.version}, and orthant needs ${OLDEST_VERSION.join('.')} or later`,
      );
    // With this, a server that has restarted refuses us, where it would start an empty session.
    this.caller.clientObservedServerSideSessionId = answer.serverSideSessionId;
  }

  private async once(method: string, requests: readonly Message[], options: CallOptions): Promise<Message> {
    let answer: Message = {};
    const signed = requests.map((request) => ({ ...this.caller, ...request }));
    await this.channel.call(method, signed, (response) => (answer = response), options);
    return answer;
  }

  /** One brief try, whose failure changes nothing for the caller. */
  private async tell(method: string, request: Message): Promise<Message | undefined> {
    if (this.isClosed || this.isLost) return undefined;
    return this.once(method, [request], { milliseconds: this.patience / 3 }).catch(() => undefined);
  }

  private async persevere<T>(attempt: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    const { channel, patience } = this;
    let lastGood = performance.now();
    // A connection can die without a word, and a job can be silent for hours. Only a question tells them apart.
    const probe = async (): Promise<void> => {
      if (performance.now() - channel.lastHeard < patience / 3) return;
      await this.once('AnalyzePlan', [{ sparkVersion: {} }], { milliseconds: patience / 3 }).catch((error) => {
        if (error.status === STATUS.deadlineExceeded && performance.now() - channel.lastHeard > patience / 2)
          channel.reset();
      });
    };
    const watch = setInterval(probe, patience / 3);
    try {
      for (;;) {
        const began = performance.now();
        try {
          if (this.isClosed || signal?.aborted) throw signal?.reason;
          const result = await attempt();
          this.isLost = false;
          return result;
        } catch (error) {
          if (channel.lastHeard > began) lastGood = channel.lastHeard;
          const mayPass = error instanceof CallFailure && error.isTransient && !signal?.aborted && !this.isClosed;
          if (mayPass && performance.now() - lastGood >= patience) this.isLost = true;
          else if (mayPass) {
            await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
            continue;
          }
          throw await this.explain(error, signal);
        }
      }
    } finally {
      clearInterval(watch);
    }
  }

  private async explain(error: unknown, signal: AbortSignal | undefined): Promise<unknown> {
    if (signal?.aborted) return new AbortError('the operation was aborted', { cause: signal.reason });
    if (this.isClosed) return new BackendError('the connection to Spark has been closed');
    if (error instanceof RangeError && /call stack/.test(error.message)) return new SparkError([TOO_DEEP]);
    if (!(error instanceof CallFailure)) return error;
    if (error.status === STATUS.unknown && WHEN_TOO_DEEP.includes(error.message)) return new SparkError([TOO_DEEP]);
    const server = `the Spark server at ${this.channel.target}`;
    const said = error.message.replace(/\s*Resolution note.*/s, '').replace(/\s+/g, ' ');
    if (error.isTransient) {
      const reason = error.status === STATUS.unavailable ? `: ${said}` : '';
      return new BackendError(
        this.version
          ? `${server} has not answered for ${this.patience / 1000} s${reason}`
          : `cannot reach ${server}${reason}`,
      );
    }
    if (error.status === STATUS.unauthenticated || error.status === STATUS.denied)
      return new BackendError(`${server} refused the token, or needs one: ${said}`);
    if (error.status === STATUS.unimplemented)
      return new BackendError(`${server} does not speak Spark Connect 4.1: ${said}`);
    if (error.status === STATUS.exhausted && /larger than/.test(said))
      return new BackendError(`a message is larger than the connection string's grpc_max_message_size: ${said}`);
    if (/INVALID_HANDLE\.SESSION_/.test(said))
      return new BackendError(`${server} has restarted or ended the session. Connect again.`);
    return new SparkError(await this.causesOf(error));
  }

  private async causesOf({ message, errorId }: CallFailure): Promise<string[]> {
    const { errors = [], rootErrorIdx } = (errorId && (await this.tell('FetchErrorDetails', { errorId }))) || {};
    const causes: string[] = [];
    for (let error = errors[rootErrorIdx]; error && causes.length < errors.length; error = errors[error.causeIdx])
      causes.push(this.channel.redact(error.message ?? ''));
    return causes.length > 0 ? causes : [message];
  }
}
