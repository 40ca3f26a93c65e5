import { expect, test } from 'vitest';
import { answerInOrder } from '../../src/core/answer-in-order.ts';
import { Run } from '../../src/core/run.ts';
import { WorkerPool } from '../../src/core/worker-pool.ts';

const PROGRAM = `(send) => {
  send('ready');
  return ({ numbers }) => {
    if (numbers[0] < 0) process.exit(3);
    numbers[0] *= 2;
    send({ reply: { numbers, isRemote: true } }, [numbers.buffer]);
  };
}`;
const doubled = ({ numbers }) => ({ numbers: numbers.map((number) => 2 * number) });
const pool = new WorkerPool(PROGRAM, doubled);

async function* jobsOf(values, workers, last = () => {}) {
  for (const value of values) {
    const numbers = Float64Array.of(value);
    yield { request: { numbers, transfer: [numbers.buffer] }, workers };
  }
  await last();
}

async function repliesOf(own, jobs, options, replies = []) {
  for await (const [, reply] of answerInOrder(own, jobs, new Run('test', options))) replies.push(reply);
  return replies;
}

const VALUES = Array.from({ length: 50 }, (_, i) => i);

test.each([0, 2])('with %d workers, replies come in order, and then the error of the jobs', async (workers) => {
  await pool.hire(workers);
  const [replies, failing] = [[], jobsOf(VALUES, workers, () => Promise.reject(new Error('late')))];
  await expect(repliesOf(pool, failing, {}, replies)).rejects.toThrow('late');
  expect(replies.map(({ numbers }) => numbers[0] / 2)).toEqual(VALUES);
  expect(replies.some(({ isRemote }) => isRemote)).toBe(workers > 0);
});

test('a worker that dies is an error, and one that cannot start is done without', async () => {
  await pool.hire(1);
  await expect(repliesOf(pool, jobsOf([-1], 1))).rejects.toThrow(/a worker thread failed.*code 3/);
  const broken = new WorkerPool('() => { throw new Error("forbidden"); }', doubled);
  await broken.hire(1);
  expect(await repliesOf(broken, jobsOf(VALUES, 1))).toHaveLength(VALUES.length);
});

test('an abort ends the wait for jobs that have stalled', async () => {
  const stop = new AbortController();
  const stalled = jobsOf([1], 0, () => new Promise(() => setTimeout(() => stop.abort(), 5)));
  await expect(repliesOf(pool, stalled, { signal: stop.signal })).rejects.toThrow('aborted');
});
