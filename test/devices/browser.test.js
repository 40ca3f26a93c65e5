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
  // As for most users, the tfjs is the one that we ship.
  const external = ['@tensorflow/tfjs'];
  await build({
    entryPoints: ['test/devices/page.js'],
    bundle: true,
    splitting: true,
    format: 'esm',
    outdir: folder,
    external,
  });
  [browser, site] = await Promise.all([launchBrowser(), serve(folder)]);
});

afterAll(async () => {
  await browser?.close();
  site?.close();
  rmSync(folder, { recursive: true });
});

async function openPage(poses) {
  const page = await browser.newPage();
  if (poses) await page.addInitScript(posingAsHardware, poses);
  await page.goto(site.url);
  await page.addScriptTag({ url: '/page.js', type: 'module' });
  return page;
}

// These take minutes in software. Node runs them on the same shaders, or for WebGL on the same tfjs operations.
// ORTHANT_HUGE=1 runs them here too.
const LEFT_TO_NODE = {
  webgpu: /\) loss, dense$|^dense rows of|layers of|^uneven sparse|^vectors of|^a wide .* fit|million|quality|×/,
  webgl: /in small blocks$|million|quality/,
};
const runsHere = (backend, name) =>
  process.env.ORTHANT_HUGE || name.startsWith('logistic') || !LEFT_TO_NODE[backend].test(name);

describe.each(['webgl', 'webgpu'])('%s', (backend) => {
  let page;
  beforeAll(async () => void (page = await openPage()));
  afterAll(() => page.close());

  test.each(CASES[backend].filter(({ name }) => runsHere(backend, name)))('$name', async ({ name }) => {
    await expect(page.evaluate((args) => runCase(...args), [name, backend])).resolves.toBeUndefined();
  });
});

/** Gives the software renderers a hardware name. */
function posingAsHardware(backend) {
  const { getParameter } = WebGL2RenderingContext.prototype;
  WebGL2RenderingContext.prototype.getParameter = function (name) {
    return name === 0x9246 ? 'Test graphics card' : getParameter.call(this, name);
  };
  if (backend === 'webgl') delete Navigator.prototype.gpu;
  else Object.defineProperty(GPUAdapter.prototype, 'info', { value: { description: 'Test graphics card' } });
}

// The tolerance ends a fit at its first evaluation.
const UNMOVED = expect.stringContaining('barely moved');

/** A job that is large enough for `auto` to look. A device that poses has the best of costs, unless it `isMeasured`. */
async function fitLargeJob({ poses, isMeasured = false, flags = {}, backend, lose = false }) {
  const page = await openPage(poses);
  onTestFinished(() => page.close());
  return page.evaluate(
    async (given) => {
      for (const flag of Object.entries(given.flags)) (await loadTfjs()).env().set(...flag);
      if (given.poses && !given.isMeasured) assumeBestCosts(given.poses);
      const data = makeColumns({ rows: given.isMeasured ? 4000 : 1000, cols: 100 });
      data.label = data.label.map((_, row) => row % 400);
      const onProgress = given.lose ? await loseDevice(given.poses) : undefined;
      return new orthant.LogisticRegression({ regParam: 0.1, tol: given.lose ? 1e-2 : 1e9 })
        .fit(data, { backend: given.backend, onProgress })
        .then(
          (model) => model.fitInfo,
          (error) => error.message,
        );
    },
    { poses, isMeasured, flags, backend, lose },
  );
}

test('auto never takes a software renderer', async () => {
  expect(await fitLargeJob({ isMeasured: true })).toMatchObject({ backend: 'cpu', reason: 'no usable GPU was found' });
});

test('auto measures a device, and leaves one that is as slow as a software renderer', async () => {
  expect(await fitLargeJob({ poses: 'webgpu', isMeasured: true })).toMatchObject({
    backend: 'cpu',
    reason: expect.stringContaining('Test graphics card was measured'),
    warnings: [UNMOVED],
  });
});

describe.each(['webgl', 'webgpu'])('auto, with hardware for %s', (poses) => {
  test('takes it for a large job', async () => {
    const flags = poses === 'webgl' ? { WEBGL_MAX_TEXTURE_SIZE: 256 } : {};
    expect(await fitLargeJob({ poses, flags })).toMatchObject({
      backend: poses,
      device: 'Test graphics card',
      warnings: [UNMOVED],
    });
  });

  test('leaves it when it fails', async () => {
    expect(await fitLargeJob({ poses, lose: true })).toMatchObject({
      backend: 'cpu',
      warnings: [expect.stringContaining('lost')],
    });
  });
});

test('with float16 textures only, auto takes the CPU and webgl is an error', async () => {
  const flags = { WEBGL_RENDER_FLOAT32_ENABLED: false };
  expect(await fitLargeJob({ poses: 'webgl', flags })).toMatchObject({
    backend: 'cpu',
    reason: expect.stringContaining('float16'),
  });
  expect(await fitLargeJob({ flags, backend: 'webgl' })).toContain('float16');
});

test("tfjs runs our kernels on the device of the user's own WebGPU backend", async () => {
  const page = await openPage();
  onTestFinished(() => page.close());
  const found = await page.evaluate(async () => {
    const device = await (await navigator.gpu.requestAdapter()).requestDevice();
    // All that we read of tfjs-backend-webgpu.
    const engine = (await loadTfjs()).engine();
    engine.registerBackend('webgpu', () => ({ device }), 3);
    const [data, estimator] = [makeColumns(), new orthant.LinearRegression()];
    let model;
    const { submits } = await watchGpu(device, async () => (model = await estimator.fit(data, { backend: 'tfjs' })));
    return [model.fitInfo.backend, submits > 0, model.intercept / (await estimator.fit(data)).intercept];
  });
  expect(found).toEqual(['tfjs', true, expect.closeTo(1, 5)]);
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
