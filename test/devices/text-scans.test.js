import { expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../../scripts/browser.mjs';
import { serve } from '../../scripts/serve.mjs';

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

test('a page without special headers scans a File on a worker', async () => {
  const [browser, site] = await Promise.all([launchBrowser(), serve('dist/browser')]);
  onTestFinished(() => (site.close(), browser.close()));
  const page = await browser.newPage();
  await page.goto(site.url);
  expect(await page.evaluate(`import('/index.js').then(${scanOnWorkers})`)).toBe(5000);
});
