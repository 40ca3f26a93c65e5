// Runs the parity suite's own runner in Chromium, on the package's files for pages:
//   node scripts/parity-in-browser.mjs AREA... --backend webgpu
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { installBrowser, launchBrowser } from './browser.mjs';
import { serve } from './serve.mjs';

const PARITY = '../shared/parity';
const options = { only: { type: 'string', default: '' }, backend: { type: 'string', default: 'cpu' } };
const { values, positionals } = parseArgs({ allowPositionals: true, options });

/** What the runner uses of Node, for a page. Its paths are URLs. */
const NODE = `
  import * as orthant from '/orthant/index.js';
  export const createRequire = () => () => orthant;
  export const parseArgs = () => ({
    values: { ...${JSON.stringify(values)}, cases: location.origin + '/parity' },
    positionals: ${JSON.stringify(positionals)},
  });
  export const join = (...parts) => parts.join('/');
  export function readFileSync(url) {
    const request = new XMLHttpRequest();
    request.open('GET', url, false);
    request.send();
    return request.responseText;
  }
  export { join as resolve, join as dirname, join as fileURLToPath, join as readdirSync };`;

const forPage = {
  name: 'node-for-page',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:/ }, () => ({ path: 'node', namespace: 'page' }));
    onResolve({ filter: /^\/orthant\// }, () => ({ external: true }));
    onLoad({ filter: /^node$/, namespace: 'page' }, () => ({ contents: NODE }));
  },
};

installBrowser();
const folder = mkdtempSync(join(tmpdir(), 'orthant-parity-'));
symlinkSync(resolve(PARITY), join(folder, 'parity'));
symlinkSync(resolve('dist/browser'), join(folder, 'orthant'));
await build({
  entryPoints: [`${PARITY}/run.mjs`],
  outfile: join(folder, 'run.js'),
  bundle: true,
  format: 'esm',
  plugins: [forPage],
  define: { 'process.exitCode': 'globalThis.exitCode' },
});
const [browser, site] = await Promise.all([launchBrowser(), serve(folder)]);
try {
  const page = await browser.newPage();
  page.on('console', (message) => message.type() === 'log' && console.log(message.text()));
  await page.goto(site.url);
  process.exitCode = await page.evaluate(() => import('/run.js').then(() => globalThis.exitCode));
} finally {
  await browser.close();
  site.close();
  rmSync(folder, { recursive: true });
}
