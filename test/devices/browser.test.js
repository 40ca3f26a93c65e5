import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../../scripts/browser.mjs';
import { serve } from '../../scripts/serve.mjs';
import { CASES } from '../support/device-cases.js';

const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
let browser;
let site;

beforeAll(async () => {
  await build({ entryPoints: ['test/devices/page.js'], bundle: true, splitting: true, format: 'esm', outdir: folder });
  [browser, site] = await Promise.all([launchBrowser(), serve(folder)]);
});

afterAll(async () => {
  await browser?.close();
  site?.close();
  rmSync(folder, { recursive: true });
});

async function openPage(prepare) {
  const page = await browser.newPage();
  if (prepare) await page.addInitScript(prepare);
  await page.goto(site.url);
  await page.addScriptTag({ url: '/page.js', type: 'module' });
  return page;
}

describe.each(['webgl', 'webgpu'])('%s', (backend) => {
  let page;
  beforeAll(async () => void (page = await openPage()));
  afterAll(() => page.close());

  test.each(CASES[backend])('$name', async ({ name }) => {
    await expect(page.evaluate((args) => runCase(...args), [name, backend])).resolves.toBeUndefined();
  });
});

/** Gives the software renderer a hardware name, and the page a job that is large enough for `auto` to look. */
function posingAsHardware() {
  delete Navigator.prototype.gpu;
  const { getParameter } = WebGL2RenderingContext.prototype;
  WebGL2RenderingContext.prototype.getParameter = function (name) {
    return name === 0x9246 ? 'Test graphics card' : getParameter.call(this, name);
  };
}

async function fitLargeJob(prepare, { flags = {}, backend, lose = false } = {}) {
  const page = await openPage(prepare);
  onTestFinished(() => page.close());
  return page.evaluate(
    async (given) => {
      const tf = await loadTfjs();
      for (const flag of Object.entries(given.flags)) tf.env().set(...flag);
      const data = makeColumns({ rows: 2000, cols: 100 });
      data.label = data.label.map((_, row) => row % 400);
      const onProgress = given.lose ? await loseDevice('webgl') : undefined;
      return new orthant.LogisticRegression({ regParam: 0.1, tol: 1e-4 })
        .fit(data, { backend: given.backend, onProgress })
        .then(
          (model) => model.fitInfo,
          (error) => error.message,
        );
    },
    { flags, backend, lose },
  );
}

test('auto never takes a software renderer', async () => {
  expect(await fitLargeJob()).toMatchObject({ backend: 'cpu', reason: 'no usable GPU was found' });
});

test('auto takes hardware for a large job, within a small texture limit', async () => {
  const flags = { WEBGL_MAX_TEXTURE_SIZE: 256 };
  expect(await fitLargeJob(posingAsHardware, { flags })).toMatchObject({
    backend: 'webgl',
    device: 'Test graphics card',
    warnings: [],
  });
});

test('auto leaves hardware that fails', async () => {
  expect(await fitLargeJob(posingAsHardware, { lose: true })).toMatchObject({
    backend: 'cpu',
    warnings: [expect.stringContaining('lost')],
  });
});

test('with float16 textures only, auto takes the CPU and webgl is an error', async () => {
  const flags = { WEBGL_RENDER_FLOAT32_ENABLED: false };
  expect(await fitLargeJob(posingAsHardware, { flags })).toMatchObject({
    backend: 'cpu',
    reason: expect.stringContaining('float16'),
  });
  expect(await fitLargeJob(undefined, { flags, backend: 'webgl' })).toContain('float16');
});

test.each([undefined, 32])("WebGL gives the CPU's model, with the texture limit %s", async (limit) => {
  const page = await openPage();
  onTestFinished(() => page.close());
  const gaps = await page.evaluate(async (size) => {
    if (size) (await loadTfjs()).env().set('WEBGL_MAX_TEXTURE_SIZE', size);
    const gapFor = async (sparse) => {
      const data = makeColumns({ rows: 1001, sparse });
      const fit = (backend) => new orthant.LogisticRegression({ maxIter: 3 }).fit(data, { backend });
      return Math.abs((await fit('webgl')).intercept - (await fit('cpu')).intercept);
    };
    return [await gapFor(false), await gapFor(true)];
  }, limit);
  expect(Math.max(...gaps)).toBeLessThan(1e-4);
});
