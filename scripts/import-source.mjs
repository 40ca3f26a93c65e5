import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

/** The exports of some TypeScript files of the project, which Node 20 cannot import by itself. */
export async function importSource(...paths) {
  // Within the project, so that its packages are found.
  const outfile = resolve(`node_modules/.cache/orthant/${randomUUID()}.mjs`);
  const stdin = { contents: paths.map((path) => `export * from './${path}';`).join('\n'), resolveDir: '.' };
  // A checkout has tfjs itself.
  const external = ['*/bundled.js'];
  await build({ stdin, outfile, bundle: true, format: 'esm', platform: 'node', packages: 'external', external });
  return import(pathToFileURL(outfile)).finally(() => rmSync(outfile));
}
