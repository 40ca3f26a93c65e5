import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A folder that goes when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const bytesOf = (text) => new TextEncoder().encode(text);

/** What a writer writes, as bytes. */
export async function written(write, frame, options) {
  const chunks = [];
  await write(frame, new WritableStream({ write: (chunk) => void chunks.push(chunk) }), options);
  return new Uint8Array(Buffer.concat(chunks));
}
