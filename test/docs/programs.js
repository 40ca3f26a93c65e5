// The docs' TypeScript as whole programs, and a way to run them.
import { execFile } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { transform } from 'esbuild';
import { blocksOfKind } from './blocks.js';

const EXPORTS = Object.keys(createRequire(import.meta.url)('orthant'));

/** Each block is a program, except that the tutorial's make one together. */
export function programsOfKind(...kinds) {
  const groups = new Map();
  for (const block of blocksOfKind(...kinds)) {
    const place = block.page === 'docs/tutorial.md' ? block.page : block.place;
    groups.set(place, [...(groups.get(place) ?? []), block]);
  }
  return Array.from(groups, ([place, parts]) => {
    const code = parts.map((part) => part.code).join('\n');
    const imported = code.match(/^import .*/gm)?.join() ?? '';
    // A program that imports from the main entry point must import all that it uses.
    const implied = imported.includes("'orthant'") ? [] : EXPORTS.filter((name) => !imported.includes(` ${name} `));
    return {
      place,
      name: place.replace(/\W/g, '-'),
      code: `import { ${implied} } from 'orthant';\n${code}`,
      outputs: parts.flatMap(({ output }) => output ?? []),
    };
  });
}

/** An expression, or a `console.log`, whose comment starts like a value. A remark may follow a bracket and a colon. */
const CLAIM = /^ *(?! |const |let )(?:console\.log\((.*)\)|(.*)); \/\/ ((?:[-\d[{']|[A-Z_]{6}|true$|false$).*)$/gm;

const withClaims = (code) =>
  code.replace(CLAIM, (_, logged, expression, comment) => {
    const claimed = comment.replace(/(?<=[\]}]): .*/, '');
    return `noteClaim(${JSON.stringify(claimed)}, ${logged ?? expression});`;
  });

/**
 * Runs programs in one process, in an empty folder that gets the package and the sample files.
 * Gives each one's `{ error, printed, claims }`, by its name.
 */
export async function runPrograms(programs, folder, sparkUrl = '') {
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/orthant'), 'junction');
  symlinkSync(resolve('node_modules/vega-datasets'), join(folder, 'node_modules/vega-datasets'), 'junction');
  for (const { name, code } of programs) {
    const local = code.replace(/sc:\/\/[^']*/g, sparkUrl).replaceAll("'/data/", `'${folder}/data/`);
    writeFileSync(join(folder, `${name}.mjs`), (await transform(withClaims(local), { loader: 'ts' })).code);
  }
  const args = [resolve('test/docs/runner.js'), sparkUrl, ...programs.map(({ name }) => name)];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: folder, timeout: 280_000 });
  return JSON.parse(stdout);
}
