import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../../scripts/browser.mjs';
import { serve } from '../../scripts/serve.mjs';
import { expectClose } from '../support/close.js';

async function scanOnWorkers({ scanCsv }) {
  let sent = 0;
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (...args) {
    sent++;
    return postMessage.apply(this, args);
  };
  const lines = Array.from({ length: 5000 }, (_, i) => `${i},"é\n${'x'.repeat(500)}"\n`);
  const rows = scanCsv(new File(['n,text\n', ...lines], 'rows.csv'));
  // The calling thread parses alone until the worker has started.
  for (let tries = 0; tries < 200; tries++) {
    const frame = await rows.toFrame({ threads: 2, memory: 2 ** 24 });
    if (sent > 0) return frame.collect().filter(({ n, text }, i) => `${n},"${text}"\n` === lines[i]).length;
  }
  return 'no worker was used';
}

async function fitBeyondMemory({ LogisticRegression, readLibsvm, scanLibsvm }, backend) {
  const lines = Array.from({ length: 3000 }, (_, i) => `${i % 3 ? 0 : 1} 1:${Math.sin(i)} 2:${(i % 3) + (i % 7)}\n`);
  const [file, estimator] = [new File(lines, 'rows.libsvm'), new LogisticRegression({ regParam: 0.01 })];
  const root = await navigator.storage.getDirectory();
  const folders = async () => (await Array.fromAsync(root.keys())).length;
  await root.getDirectoryHandle('orthant-spill-of-a-closed-page', { create: true });

  const [seen, stop] = [[], new AbortController()];
  const options = { backend, memory: 40_000, onProgress: ({ iteration }) => iteration && seen.push(folders()) };
  const paged = await estimator.fit(scanLibsvm(file), options);
  const aborting = { ...options, signal: stop.signal, onProgress: ({ iteration }) => iteration > 1 && stop.abort() };
  const error = await estimator.fit(scanLibsvm(file), aborting).catch(({ name }) => name);
  const whole = await estimator.fit(await readLibsvm(file), { backend: 'cpu' });
  for (let tries = 0; tries < 100 && (await folders()) > 0; tries++) await new Promise((done) => setTimeout(done, 50));
  return {
    coefficients: [paged, whole].map((model) => [...model.coefficients.toArray()]),
    facts: { hasSpilled: (await seen[0]) > 0, error, left: await folders() },
  };
}

let browser, site;
beforeAll(async () => void ([browser, site] = await Promise.all([launchBrowser(), serve('dist/browser')])));
afterAll(() => (site.close(), browser.close()));

async function inPage(work, argument) {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(site.url);
  return page.evaluate(`import('/index.js').then((ml) => (${work})(ml, ${JSON.stringify(argument)}))`);
}

test('a page without special headers scans a File on a worker', async () => {
  expect(await inPage(scanOnWorkers)).toBe(5000);
});

test.each([
  ['cpu', 1e-8],
  ['webgpu', 1e-3],
])("rows beyond the budget reach %s from the browser's storage, which is then cleared", async (backend, tolerance) => {
  const { coefficients, facts } = await inPage(fitBeyondMemory, backend);
  expectClose(...coefficients, tolerance);
  expect(facts).toEqual({ hasSpilled: true, error: 'AbortError', left: 0 });
});
