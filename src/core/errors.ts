/** What an error is about, for a program that handles it. */
export interface ErrorFacts extends ErrorOptions {
  readonly column?: string;
  readonly row?: number;
  readonly option?: string;
}

/** The base of every error that the library raises. `code` is stable; the message is for people. */
export abstract class OrthantError extends Error {
  abstract readonly code: string;
  /** The stage that was running, when there was one. */
  stage?: string;
  /** The column at fault, when there is one. */
  declare readonly column?: string;
  /** The row at fault, from 0, in the data that the call was given. */
  declare readonly row?: number;
  /** The parameter or option that is wrong, or that would mend the fault. */
  declare readonly option?: string;

  constructor(message?: string, facts: ErrorFacts = {}) {
    super(message, facts);
    for (const name of ['column', 'row', 'option'] as const)
      if (facts[name] !== undefined) Object.assign(this, { [name]: facts[name] });
  }
}

/** A parameter, option or argument has a value that cannot work. */
export class ParameterError extends OrthantError {
  override readonly name: string = 'ParameterError';
  readonly code = 'INVALID_PARAMETER';
}

/** A column is missing, or holds something that the operation cannot use. */
export class DataError extends OrthantError {
  override readonly name: string = 'DataError';
  readonly code = 'INVALID_DATA';
}

/** A file cannot be opened, understood or written. */
export class FileError extends OrthantError {
  override readonly name: string = 'FileError';
  readonly code = 'FILE_ERROR';
}

/** A saved model is damaged, too new or of another kind; or a model cannot be saved. */
export class ModelFormatError extends OrthantError {
  override readonly name: string = 'ModelFormatError';
  readonly code = 'MODEL_FORMAT';
}

/** A backend is missing, ran out of memory or lost its device. */
export class BackendError extends OrthantError {
  override readonly name: string = 'BackendError';
  readonly code = 'BACKEND_ERROR';
}

/** A GPU refused an allocation, and can go on once something is freed. */
export class DeviceMemoryError extends BackendError {}

/** This model or summary does not have the figure that was asked for. */
export class UnavailableError extends OrthantError {
  override readonly name: string = 'UnavailableError';
  readonly code = 'UNAVAILABLE';
}

/** The `signal` was aborted. Its reason is the `cause`. */
export class AbortError extends OrthantError {
  override readonly name: string = 'AbortError';
  readonly code = 'ABORT_ERR';
}

/** Puts the stage's name in front of one of our errors. The innermost stage wins. */
export function blameStage(stage: string, error: unknown): unknown {
  if (error instanceof OrthantError && error.stage === undefined) {
    const message = `${stage}: ${error.message}`;
    error.stack = error.stack?.replace(error.message, () => message);
    error.message = message;
    error.stage = stage;
  }
  return error;
}

export function inStage<T>(stage: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw blameStage(stage, error);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A native library's or a loader's message often goes on with a stack. */
export function firstLineOf(error: unknown): string {
  return messageOf(error).split('\n')[0];
}

export const OUT_OF_MEMORY = 'it is out of memory';

export function deviceFailure(device: string, problem: string, cause: unknown): BackendError {
  const kind = problem === OUT_OF_MEMORY ? DeviceMemoryError : BackendError;
  return new kind(`the ${device} device failed: ${problem}`, { cause });
}
