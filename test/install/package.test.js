import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'vite';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { installBrowser, launchBrowser } from '../../scripts/browser.mjs';
import { serve } from '../../scripts/serve.mjs';
import { install, lastingFolder, pack, run } from '../support/projects.js';

const folder = lastingFolder();

/** A repository of the working tree, with nothing that git ignores. */
function gitUrl() {
  const repository = join(folder, 'repository');
  const files = run('.', 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']).split('\0');
  for (const file of files.filter(existsSync)) cpSync(file, join(repository, file));
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Test']]) run(repository, 'git', args);
  return `git+file://${repository}`;
}

const ENTRIES = { ml: 'orthant', served: 'orthant/predict', plot: 'orthant/plot', onnx: 'orthant/onnx' };
const imports = (line) =>
  Object.entries(ENTRIES)
    .map(([name, entry]) => line(name, entry))
    .join('\n');
const ESM = imports((name, entry) => `import * as ${name} from '${entry}';`);
const COMMON_JS = imports((name, entry) => `const ${name} = require('${entry}');`);

const PROGRAM = `
  globalThis.result = (async () => {
    const values = new Float64Array(2e6).map((_, i) => Math.sin(i * i));
    const data = { features: ml.Matrices.rowMajor(2e4, 100, values), label: values.filter((_, i) => i % 100 === 0).map((x) => +(x > 0)) };
    const model = await new ml.LogisticRegression({ maxIter: 3 }).fit(data, { threads: 2 });
    if (!globalThis.document) await model.save('for-spark', { format: 'spark', overwrite: true });
    const again = await served.loadModel(globalThis.document ? model.toBytes() : 'for-spark');
    const row = values.slice(100, 200);
    return [model.fitInfo.threads, again.predict(row) === model.predict(row), plot.plotRoc(model).outerHTML.slice(0, 4), onnx.toOnnx(model).length > 400].join();
  })();
  result.then(console.log);`;
const EXPECTED = '2,true,<svg,true';

describe.each([
  ['npm pack', () => pack(folder)],
  ['a git URL', gitUrl],
])('installed from %s', (name, source) => {
  const project = join(folder, name);
  beforeAll(() => install(project, source()), 900_000);

  // The flag takes Node back to before 20.19, when CommonJS could not require an ES module.
  const older = process.features.require_module ? ['--no-experimental-require-module'] : [];
  test.each([
    ['main.mjs', ESM],
    ['main.cjs', COMMON_JS],
  ])('%s trains on threads', (file, heading) => {
    writeFileSync(join(project, file), heading + PROGRAM);
    expect(run(project, process.execPath, [...older, file]).trim()).toBe(EXPECTED);
  });

  test('node_modules takes at most 40 MB, and has no tfjs', () => {
    expect(1024 * parseInt(run(project, 'du', ['-sk', 'node_modules']))).toBeLessThanOrEqual(40e6);
    expect(existsSync(join(project, 'node_modules/@tensorflow'))).toBe(false);
  });

  test.each([
    ['commonjs', COMMON_JS],
    ['module', ESM],
  ])('in %s, the tfjs backend trains on the tfjs that is shipped', (type, heading) => {
    const program = `${heading}
      new ml.LinearRegression().fit({ features: [[1], [2], [4]], label: [3, 5, 9] }, { backend: 'tfjs' })
        .then((model) => console.log(model.fitInfo.backend, model.predict([3]).toFixed(4)));`;
    expect(run(project, process.execPath, ['--input-type', type, '-e', program])).toBe('tfjs 7.0000\n');
  });

  test('orthant/spark says what to install', () => {
    const program = "require('orthant/spark').connect('sc://127.0.0.1').catch((error) => console.log(error.message))";
    expect(run(project, process.execPath, ['-e', program])).toMatch(/npm install @grpc\/grpc-js/);
  });

  test('the command runs, and gets as far as the NVIDIA driver', () => {
    expect(run(project, 'npx', ['--no', 'orthant', 'doctor'])).toMatch(/cpu +works.*\ncuda +(works|.*NVIDIA driver)/);
  });

  // Both sources give the same files.
  test.runIf(name === 'npm pack')('a Vite build trains on threads', async () => {
    writeFileSync(join(project, 'page.js'), ESM + PROGRAM);
    writeFileSync(join(project, 'index.html'), '<script type="module" src="./page.js"></script>');
    await build({ root: project, configFile: false, logLevel: 'error' });
    installBrowser();
    const [browser, site] = await Promise.all([launchBrowser(), serve(join(project, 'dist'), { isolated: true })]);
    onTestFinished(() => browser.close().then(site.close));
    const page = await browser.newPage();
    await page.goto(site.url);
    expect(await page.evaluate(() => globalThis.result)).toBe(EXPECTED);
  });
});
