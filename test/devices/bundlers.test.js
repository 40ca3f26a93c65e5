// The built package in a real page, by each way that it can get there.
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { dependencies } from '../../package.json';
import { launchBrowser } from '../../scripts/browser.mjs';
import { serve } from '../../scripts/serve.mjs';
import { blocksOfKind } from '../docs/blocks.js';
import { scratchFolder } from '../support/files.js';

const program = (specifier) => `
  import { loadModel, LogisticRegression, Matrices } from '${specifier}';
  async function train(backend) {
    const values = new Float64Array(backend.startsWith('web') ? 2e5 : 2e6).map((_, i) => Math.sin(i * i));
    const data = { features: Matrices.rowMajor(values.length / 100, 100, values), label: values.filter((_, i) => i % 100 === 0).map((x) => +(x > 0)) };
    const model = await new LogisticRegression({ maxIter: 2 }).fit(data, { backend, threads: 2 });
    const { accuracy } = await (await loadModel(new Blob([model.toBytes()]))).evaluate(data);
    return { backend: model.fitInfo.backend, threads: model.fitInfo.threads, learnt: accuracy > 0.9 };
  }
  globalThis.train = train;
  if (!globalThis.document) onmessage = ({ data }) => train(data).then(postMessage, (error) => postMessage(error.stack));`;

const BUNDLERS = {
  async 'no bundler'(_, outdir) {
    cpSync('dist/browser', outdir, { recursive: true });
    writeFileSync(join(outdir, 'main.js'), program('./index.js'));
    return [];
  },
  async esbuild(entry, outdir) {
    return (await esbuild.build({ entryPoints: [entry], bundle: true, splitting: true, format: 'esm', outdir }))
      .warnings;
  },
  async vite(entry, outDir) {
    const warnings = [];
    await vite.build({
      configFile: false,
      root: join(entry, '..'),
      customLogger: { ...vite.createLogger('silent'), warn: (text) => warnings.push(text) },
      build: {
        outDir,
        modulePreload: false,
        chunkSizeWarningLimit: 5000,
        rollupOptions: { input: entry, output: { entryFileNames: 'main.js' } },
      },
    });
    return warnings;
  },
};

let browser;
beforeAll(async () => void (browser = await launchBrowser()));
afterAll(() => browser?.close());

/** A project with the package and its dependencies, and those of the checkout's other packages that are named. */
function projectWith(source, ...packages) {
  const project = scratchFolder();
  for (const name of ['dist', 'package.json'])
    cpSync(name, join(project, 'node_modules/orthant', name), { recursive: true });
  for (const name of [...Object.keys(dependencies), ...packages]) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(resolve('node_modules', name), link);
  }
  writeFileSync(join(project, 'main.js'), source);
  return project;
}

async function open(project, isolated) {
  const site = await serve(join(project, 'site'), { isolated });
  const [page, messages] = [await browser.newPage(), []];
  page.on(
    'console',
    (message) => message.type() === 'warning' && !/GL Driver/.test(message.text()) && messages.push(message.text()),
  );
  onTestFinished(() => page.close().then(site.close));
  await page.goto(site.url);
  await page.addScriptTag({ url: '/main.js', type: 'module' });
  return { site, page, messages };
}

test.each(Object.keys(BUNDLERS))(
  'with %s it trains on the page and in a worker, and fetches tfjs only for WebGL',
  async (name) => {
    const project = projectWith(program('orthant'));
    expect(await BUNDLERS[name](join(project, 'main.js'), join(project, 'site'))).toEqual([]);

    for (const isolated of [true, false]) {
      const { site, page, messages } = await open(project, isolated);
      const onPage = (backend) => page.evaluate((given) => train(given), backend);
      const inWorker = (backend) =>
        page.evaluate((given) => {
          const worker = new Worker('/main.js', { type: 'module' });
          worker.postMessage(given);
          return new Promise((done) =>
            ['message', 'error'].map((event) => worker.addEventListener(event, (got) => done(got.data ?? got.message))),
          );
        }, backend);

      const onCpu = { backend: 'cpu', threads: isolated ? 2 : 1, learnt: true };
      expect(await onPage('auto')).toEqual(onCpu);
      if (isolated) expect(await onPage('webgpu')).toMatchObject({ backend: 'webgpu', learnt: true });
      expect(await page.evaluate(() => '_tfengine' in globalThis)).toBe(false);
      const filesBefore = site.sent.length;
      expect(await onPage('webgl')).toMatchObject({ backend: 'webgl', learnt: true });
      expect(Math.max(...site.sent.slice(filesBefore))).toBeGreaterThan(300_000);
      expect(await inWorker('cpu')).toEqual(onCpu);
      const gpu = isolated ? 'webgpu' : 'webgl';
      expect(await inWorker(gpu)).toMatchObject({ backend: gpu, learnt: true });
      expect(messages).toEqual([]);
    }
  },
);

test.each([
  ['esbuild', 'all of tfjs, loaded later', '', "await import('@tensorflow/tfjs')", ['tfjs']],
  [
    'vite',
    "tfjs's core and cpu backend",
    "import * as core from '@tensorflow/tfjs-core'; import '@tensorflow/tfjs-backend-cpu';",
    'core',
    ['tfjs-core', 'tfjs-backend-cpu'],
  ],
])(
  'with %s and %s, the two share one tfjs, and nothing is registered twice',
  async (name, _, imports, tf, packages) => {
    const source = `${imports} ${program('orthant')} globalThis.add = async () => (${tf}).add(1, 2).array();`;
    const project = projectWith(source, ...packages.map((own) => `@tensorflow/${own}`));
    await BUNDLERS[name](join(project, 'main.js'), join(project, 'site'));
    const { page, messages } = await open(project, false);
    expect(await page.evaluate(() => train('webgl'))).toMatchObject({ backend: 'webgl', learnt: true });
    expect([await page.evaluate(() => add()), messages]).toEqual([3, []]);
  },
);

test.for(blocksOfKind('page'))("the docs' page at $place loads", async ({ code }) => {
  const folder = scratchFolder();
  cpSync('dist/browser', join(folder, 'orthant/dist/browser'), { recursive: true });
  writeFileSync(join(folder, 'index.html'), code);
  const [site, page] = await Promise.all([serve(folder), browser.newPage()]);
  onTestFinished(() => page.close().finally(site.close));
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.goto(site.url, { waitUntil: 'networkidle' });
  expect(errors).toEqual([]);
  expect(Math.max(...site.sent)).toBeGreaterThan(10_000);
});

test.for(blocksOfKind('headers'))("the docs' headers at $place isolate a page", async ({ code }) => {
  const headers = Object.fromEntries(Array.from(code.matchAll(/(\S+): (.*)/g), (match) => match.slice(1)));
  const [site, page] = await Promise.all([serve(scratchFolder()), browser.newPage()]);
  onTestFinished(() => page.close().finally(site.close));
  await page.route('**', (route) => route.fulfill({ headers, contentType: 'text/html', body: '' }));
  await page.goto(site.url);
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
});
