import { FileError } from '../core/errors.js';
import { nodeModule } from '../core/platform.js';

/** What JSON lacks becomes text: a 64-bit integer, NaN or infinity. */
export function toJson(value: unknown, indent?: number): string {
  const spelt = (_: string, item: unknown): unknown =>
    typeof item === 'bigint' || (typeof item === 'number' && !Number.isFinite(item)) ? String(item) : item;
  return JSON.stringify(value, spelt, indent);
}

/** Waits while the reader is behind. */
async function print(content: string | Uint8Array): Promise<void> {
  if (!process.stdout.write(content)) await new Promise((resolve) => process.stdout.once('drain', resolve));
}

export function printLine(text: string): Promise<void> {
  return print(`${text}\n`);
}

export function printWarning(message: string): void {
  process.stderr.write(`Warning: ${message}\n`);
}

/** Unlike Node's own adapter, it leaves standard output open when the writer fails, so that the error can be told. */
export function standardOutput(): WritableStream<Uint8Array> {
  return new WritableStream({ write: print });
}

/** Found out before the work, so that its time is not lost. It returns whether something would be replaced. */
export async function requireFree(path: string | undefined, overwrite: boolean): Promise<boolean> {
  const fs = await nodeModule('node:fs/promises');
  if (path === undefined || !(await fs.stat(path).catch(() => undefined))) return false;
  if (!overwrite) throw new FileError(`${path} already exists. Give --overwrite to replace it.`);
  return true;
}

/** Not even --overwrite replaces what the command reads. */
export async function requireOtherThan(path: string, inputs: readonly string[]): Promise<void> {
  const fs = await nodeModule('node:fs/promises');
  const real = (own: string): Promise<string | undefined> => fs.realpath(own).catch(() => undefined);
  const target = await real(path);
  if (target && (await Promise.all(inputs.map(real))).includes(target))
    throw new FileError(`${path} is an input of this command, and is not replaced`);
}
