// Another engine's JavaScript and WebAssembly. Playwright cannot drive Debian's Firefox, so the page prints its results.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { build } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { installFromDebian } from '../../scripts/debian.mjs';
import { serve } from '../../scripts/serve.mjs';
import { expectClose, expectOutputs } from '../support/close.js';
import { fitEverything } from '../support/fit-everything.js';
import { lastingFolder } from '../support/projects.js';

const MODELS = 'test/fixtures/format-1';
const names = readdirSync(MODELS).flatMap((file) => /(.*)\.json$/.exec(file)?.[1] ?? []);
// Without names, Firefox reaches none of its maker's services.
const PREFERENCES = { 'browser.dom.window.dump.enabled': true, 'network.dns.disabled': true };

const folder = lastingFolder();
let results;

async function runInFirefox(url) {
  const profile = join(folder, 'profile');
  mkdirSync(profile);
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});`);
  writeFileSync(join(profile, 'user.js'), lines.join('\n'));
  const firefox = spawn('firefox-esr', ['--headless', '--no-remote', '--profile', profile, url], {
    env: { ...process.env, HOME: profile, LD_PRELOAD: '' },
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout: 240_000,
  });
  const ended = once(firefox, 'exit');
  try {
    for await (const line of createInterface(firefox.stdout))
      if (line.startsWith('RESULTS ')) return JSON.parse(line.slice(8));
    throw new Error('Firefox ended without results');
  } finally {
    firefox.kill();
    await ended;
  }
}

beforeAll(async () => {
  installFromDebian(['firefox-esr']);
  const [entryPoints, external] = [['test/devices/firefox-page.js'], ['/orthant/*', '@tensorflow/*']];
  await build({ entryPoints, external, bundle: true, splitting: true, format: 'esm', outdir: folder });
  symlinkSync(resolve('dist/browser'), join(folder, 'orthant'));
  symlinkSync(resolve(MODELS), join(folder, 'models'));
  const script = `import { report } from '/firefox-page.js'; report(${JSON.stringify(names)});`;
  writeFileSync(join(folder, 'index.html'), `<!doctype html><script type="module">${script}</script>`);
  const site = await serve(folder, { isolated: true });
  results = await runInFirefox(site.url).finally(site.close);
  if (results.error) throw new Error(results.error);
});

test("the cpu backend's kernels conform", () => {
  expect(results.conformance.failures).toEqual([]);
  expect(results.conformance.ran).toBeGreaterThan(50);
});

test('every estimator fits as in Node, and a large fit uses threads', async () => {
  for (const [name, { scores }] of Object.entries(await fitEverything()))
    expectClose(results.fits[name].scores, scores);
  expect(results.fits.large.threads).toBe(2);
});

test.each(names)('the saved model %s predicts what it did when it was saved', (name) => {
  const { outputs } = JSON.parse(readFileSync(`${MODELS}/${name}.json`));
  expect(results.saved[name]).toHaveLength(2);
  for (const found of results.saved[name]) expectOutputs(found, outputs);
});
