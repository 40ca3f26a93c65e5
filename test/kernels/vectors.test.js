import { expect, test } from 'vitest';
import { cpuBackend } from '../../src/kernels/cpu/backend.js';
import { HostStore } from '../../src/kernels/vectors/host-store.js';
import { VectorSpace } from '../../src/kernels/vectors/space.js';
import { tryVectors } from '../../src/kernels/vectors/trial.js';
import { denseRows } from '../../src/linalg/rows.js';
import { expectClose } from '../support/close.js';
import { newRun } from '../support/data.js';

const onHost = (size) => new VectorSpace(new HostStore(newRun()), size);

async function onCpu(size, threads) {
  const run = newRun({ threads });
  const held = await cpuBackend().hold(denseRows(1, 1), run);
  const data = await held.attach({ labels: new Float64Array(1) }, run);
  const results = await tryVectors(await data.openSpace(size));
  const used = data.threads;
  data.dispose();
  held.dispose();
  return { results, used };
}

test.each([1, 2, 7, 16, 1025, 70_001])("SIMD vectors of %i numbers give the host's results", async (size) => {
  const [{ results }, expected] = [await onCpu(size, 1), await tryVectors(onHost(size))];
  expect(Object.keys(results)).toEqual(Object.keys(expected));
  for (const [name, values] of Object.entries(expected)) expectClose(results[name], values, 1e-12, 1);
});

test('long vectors use every thread, and give the same bits on any number', async () => {
  const [alone, shared] = [await onCpu(300_001, 1), await onCpu(300_001, 5)];
  const bytes = (values) => Buffer.from(Float64Array.from(values).buffer);
  const differing = Object.keys(alone.results).filter(
    (name) => !bytes(alone.results[name]).equals(bytes(shared.results[name])),
  );
  expect([differing, alone.used, shared.used]).toEqual([[], 1, 5]);
});

test("a scope gives back all but its result's vectors, whose memory serves again", async () => {
  const space = onHost(2);
  const base = await space.from(Float64Array.of(1, 2));
  let lost;
  const kept = await space.scoped(async () => space.plusScaled(base, 1, (lost = await space.combine([[2, base]]))));
  expect([...(await space.read(kept)), ...(await space.read(base))]).toEqual([3, 6, 1, 2]);
  await expect(space.read(lost)).rejects.toThrow(TypeError);
  const { place } = kept;
  space.release(kept);
  expect(space.take().place).toBe(place);
});
