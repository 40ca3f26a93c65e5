// Runs the modules that programs.js wrote to the working folder: node runner.js SPARK_URL NAME...
import { Console } from 'node:console';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { format } from 'node:util';
import { clusterSamples, localSamples } from './samples.js';

const [sparkUrl, ...names] = process.argv.slice(2);
const samples = await (sparkUrl ? clusterSamples(sparkUrl) : localSamples());
const [folder, given] = [process.cwd(), readdirSync('.').filter((entry) => !entry.endsWith('.mjs'))];
const results = {};
let result;

Object.assign(globalThis, samples, {
  console: new Console(new Writable({ write: (chunk, _, done) => ((result.printed += chunk), done()) })),
  noteClaim: (claimed, ...values) => result.claims.push({ claimed, found: format(...values) }),
});

for (const name of names) {
  results[name] = result = { printed: '', claims: [] };
  // Each has a folder of its own, so that none can depend on what another wrote.
  for (const entry of given) cpSync(join(folder, entry), join(folder, name, entry), { recursive: true });
  process.chdir(join(folder, name));
  await import(pathToFileURL(join(folder, `${name}.mjs`))).catch((error) => (result.error = error.stack));
}
await samples.spark?.close();
// A program that failed may have left its server listening.
process.stdout.write(JSON.stringify(results), () => process.exit());
