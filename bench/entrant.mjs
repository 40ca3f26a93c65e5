// Our entrant, in a process of its own like the peers: node bench/entrant.mjs FOLDER RUNS BACKEND
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { serve } from '../scripts/serve.mjs';
import { readData } from './data.mjs';
import { benchFile } from './peers.mjs';
import { serialProfile } from './profile.mjs';
import { bestOf } from './report.mjs';

/** How far the fit can scale, which few cores cannot show by its time. */
async function examineThreads(fit) {
  const alone = await bestOf(1, () => fit({ threads: 1 }));
  const { time, parts } = await serialProfile(() => fit({ threads: Math.max(2, availableParallelism()) }));
  const { threads } = (await fit({ threads: 16 })).fitInfo;
  return { serial: { share: Math.min(1, time / alone), parts: parts.slice(0, 3), alone, threads } };
}

async function inNode(folder, runs, backend) {
  const { spec, data } = readData(folder);
  return (await import('./frames.mjs')).timeFits(
    spec,
    data,
    runs,
    backend,
    backend === 'cpu' ? examineThreads : undefined,
  );
}

async function inBrowser(folder, runs, backend) {
  const [{ build }, { launchBrowser }] = await Promise.all([import('esbuild'), import('../scripts/browser.mjs')]);
  await build({ entryPoints: [benchFile('frames.mjs')], bundle: true, splitting: true, format: 'esm', outdir: folder });
  const [browser, site] = await Promise.all([launchBrowser({ hardware: true }), serve(folder, { isolated: true })]);
  try {
    const page = await browser.newPage();
    await page.goto(site.url);
    const timeOnPage = async ([spec, ...rest]) => {
      const data = {};
      for (const name of spec.arrays) {
        const buffer = await (await fetch(name)).arrayBuffer();
        data[name] = name === 'indices' ? new Int32Array(buffer) : new Float64Array(buffer);
      }
      return (await import('/frames.js')).timeFits(spec, data, ...rest);
    };
    return await page.evaluate(timeOnPage, [
      JSON.parse(readFileSync(join(folder, 'spec.json'), 'utf8')),
      runs,
      backend,
    ]);
  } finally {
    await browser.close();
    site.close();
  }
}

const [folder, runs, backend] = process.argv.slice(2);
console.log(JSON.stringify(await (backend === 'webgl' ? inBrowser : inNode)(folder, Number(runs), backend)));
