import { existsSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, extname, join } from 'node:path';
import { chromium } from 'playwright-core';

const TYPES = { '.js': 'text/javascript', '.html': 'text/html' };
const ISOLATION = { 'cross-origin-opener-policy': 'same-origin', 'cross-origin-embedder-policy': 'require-corp' };

const SOFTWARE = ['--use-angle=swiftshader', '--use-webgpu-adapter=swiftshader'];
const HARDWARE = ['--enable-gpu', '--ignore-gpu-blocklist'];

/** Chromium with WebGL and WebGPU: in software, so that tests repeat, unless `hardware` is wanted and there. */
export async function launchBrowser({ hardware = false } = {}) {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error('Chromium is not on the PATH. Set CHROMIUM to its program.');
  const args = [
    '--enable-unsafe-swiftshader',
    '--enable-unsafe-webgpu',
    '--disable-background-networking',
    ...(hardware ? HARDWARE : SOFTWARE),
  ];
  const browser = await chromium.launch({ executablePath, args, env: { ...process.env, LD_PRELOAD: '' } });
  const hasWebgl = () =>
    new OffscreenCanvas(1, 1).getContext('webgl2', { failIfMajorPerformanceCaveat: true }) !== null;
  if (!hardware || (await (await browser.newPage()).evaluate(hasWebgl))) return browser;
  await browser.close();
  return launchBrowser();
}

/** Serves a folder on this machine, and an empty page for any other path. `sent` gathers the size of each file. */
export async function serve(folder, { isolated = false } = {}) {
  const sent = [];
  const server = createServer((request, response) => {
    const path = join(folder, new URL(request.url, 'http://127.0.0.1').pathname);
    const body = statSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path) : '<!doctype html>';
    sent.push(body.length);
    response
      .writeHead(200, {
        'content-type': TYPES[extname(path)] ?? (typeof body === 'string' ? 'text/html' : 'application/octet-stream'),
        ...(isolated && ISOLATION),
      })
      .end(body);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const close = () => (server.closeAllConnections(), server.close());
  return { url: `http://127.0.0.1:${server.address().port}`, sent, close };
}
