import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeTo } from '../../src/data/io/output.ts';
import { bytesOf, scratchFolder } from '../support/files.js';

async function* chunks(last) {
  yield bytesOf('one ');
  yield bytesOf(last());
}

test('chunks may arrive over time', async () => {
  const path = join(scratchFolder(), 'out.txt');
  await writeTo(
    path,
    chunks(() => 'two'),
    {},
  );
  expect(readFileSync(path, 'utf8')).toBe('one two');
});

test.each(['out.txt', 'out.txt.gz'])('an error in the chunks or an abort leaves no %s', async (name) => {
  const [folder, error, stop] = [scratchFolder(), new RangeError('mine'), new AbortController()];
  const failing = chunks(() => {
    throw error;
  });
  await expect(writeTo(join(folder, name), failing, {})).rejects.toBe(error);
  const aborting = chunks(() => (stop.abort(), 'two'));
  await expect(writeTo(join(folder, name), aborting, { signal: stop.signal })).rejects.toThrow('aborted');
  expect(readdirSync(folder)).toEqual([]);
});

test('a target that fails closes the chunks', async () => {
  let isClosed = false;
  async function* endless() {
    try {
      for (;;) yield bytesOf('more');
    } finally {
      isClosed = true;
    }
  }
  const full = new WritableStream({ write: () => Promise.reject(new Error('full')) });
  await expect(writeTo(full, endless(), {})).rejects.toThrow('full');
  expect(isClosed).toBe(true);
});
