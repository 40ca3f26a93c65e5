import { ParameterError } from '../core/errors.js';

const DEFAULT_PORT = 15002;
const MAX_USER_AGENT = 2048;
/** gRPC keeps a message's size in a 32-bit integer. */
const MAX_MESSAGE_BYTES = 2 ** 31 - 1;

export interface Address {
  /** host:port */
  readonly target: string;
  readonly isLoopback: boolean;
  readonly usesTls: boolean;
  readonly token?: string;
  readonly userId?: string;
  /** The application's name in the server's logs. */
  readonly userAgent: string;
  /** The largest message that is sent or accepted. */
  readonly maxMessageBytes: number;
  /** The other parameters, which go with every call. */
  readonly headers: Readonly<Record<string, string>>;
}

/** No error quotes the string, since a token in the wrong place is a token all the same. */
function malformed(problem: string): ParameterError {
  return new ParameterError(`the connection string ${problem}. Its form is sc://host:15002/;use_ssl=true;token=…`);
}

function parseParameter(text: string): [string, string] {
  const [, name, spelt] = /^([\w.-]+)=(.+)$/.exec(text) ?? [];
  if (!name) throw malformed('has a parameter that is not name=value');
  try {
    const value = decodeURIComponent(spelt);
    // The user agent goes in no header, so it may be any text.
    if (/^user_agent$/i.test(name) || /^[ -~]+$/.test(value)) return [name.toLowerCase(), value];
  } catch {
    // A stray % gets the same error.
  }
  throw malformed('has a parameter whose value is not URL-encoded ASCII');
}

function parseUserAgent(text: string = process.env.SPARK_CONNECT_USER_AGENT || 'orthant'): string {
  if (encodeURIComponent(text).length <= MAX_USER_AGENT) return text;
  throw malformed(`has a user_agent of more than ${MAX_USER_AGENT} characters`);
}

function parseMessageSize(text = String(MAX_MESSAGE_BYTES)): number {
  if (/^\d+$/.test(text) && Number(text) > 0) return Math.min(Number(text), MAX_MESSAGE_BYTES);
  throw malformed('has a grpc_max_message_size that is not a positive number of bytes');
}

export function parseAddress(text: unknown): Address {
  const [, host, port = DEFAULT_PORT, rest = ''] =
    /^sc:\/\/([\w.-]+|\[[\da-f:]+\])(?::(\d+))?\/?(;.*)?$/i.exec(typeof text === 'string' ? text.trim() : '') ?? [];
  if (!host || Number(port) < 1 || Number(port) > 65535) throw malformed('is not valid');
  const parameters = Object.fromEntries(rest.split(';').filter(Boolean).map(parseParameter));
  const {
    use_ssl: ssl,
    token,
    user_id: userId,
    user_agent: agent,
    grpc_max_message_size: size,
    ...headers
  } = parameters;
  if (ssl !== undefined && !/^(true|false)$/i.test(ssl))
    throw malformed('has a use_ssl that is neither true nor false');
  if ('session_id' in headers) throw malformed('has a session_id, but each connection has a session of its own');
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/i.test(host);
  const needsTls = token !== undefined && !isLoopback;
  const usesTls = ssl === undefined ? needsTls : ssl.toLowerCase() === 'true';
  if (needsTls && !usesTls) throw malformed('has a token and use_ssl=false, which would send the token in the clear');
  return {
    target: `${host}:${port}`,
    isLoopback,
    usesTls,
    token,
    userId,
    userAgent: parseUserAgent(agent),
    maxMessageBytes: parseMessageSize(size),
    headers,
  };
}
