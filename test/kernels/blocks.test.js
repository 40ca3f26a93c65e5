import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planBlocks } from '../../src/kernels/blocks.js';

test('blocks cover the rows in order and keep their limits, however uneven the rows', () => {
  const lengths = fc.array(fc.oneof(fc.nat(3), fc.nat(200)), { maxLength: 60 });
  const property = fc.property(lengths, fc.nat(300), fc.nat(20), (own, entries, count) => {
    const starts = [0];
    for (const length of own) starts.push(starts.at(-1) + length);
    const blocks = planBlocks({ layout: 'sparse', numRows: own.length, starts }, [
      { perEntry: 1, most: entries + 1 },
      { perRow: 1, most: count + 1 },
    ]);
    expect([0, ...blocks.map(({ end }) => end)]).toEqual([...blocks.map(({ start }) => start), own.length]);
    for (const { start, end } of blocks) {
      expect(end - start).toBeGreaterThan(0);
      expect(end - start).toBeLessThanOrEqual(starts[end] - starts[start] > entries + 1 ? 1 : count + 1);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
