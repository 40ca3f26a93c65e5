import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { reference } from '../../scripts/reference.mjs';
import * as orthant from '../../src/index.js';
import { pages } from '../docs/blocks.js';
import { programsOfKind } from '../docs/programs.js';
import { typeCheck } from '../support/type-check.js';

const read = (path) => readFileSync(path, 'utf8');

function examplesInTypes() {
  const texts = readdirSync('dist').flatMap((name) => (name.endsWith('.d.ts') ? read(`dist/${name}`) : []));
  const examples = Array.from(texts.join().matchAll(/@example\n(.*?)\*\//gs), ([, code]) =>
    code.replace(/^ *\* ?/gm, ''),
  );
  const imports = `import { ${Object.keys(orthant)} } from 'orthant';
    import { toOnnx } from 'orthant/onnx';
    import { writeFile } from 'node:fs/promises';
    declare const training: DataFrame, flights: DataFrame, airports: DataFrame, loans: DataFrame;
    declare const model: PipelineModel, Ratio: any;`;
  return examples.map((code, i) => ({ name: `example-${i}`, code: `${imports}\n{\n${code}}` }));
}

// One compilation serves both, since most of its time goes on the libraries' types.
test('the code in the docs, and the examples in the published types, type-check against the built package', () => {
  const [programs, examples] = [programsOfKind('program', 'spark'), examplesInTypes()];
  expect(programs.length).toBeGreaterThan(10);
  expect(examples.length).toBeGreaterThan(15);
  const texts = [...programs, ...examples].map(({ name, code }) => [`${name}.ts`, code]);
  expect(typeCheck(['test/docs/names.d.ts'], Object.fromEntries(texts)).problems).toEqual([]);
});

test('the parameter reference is what npm run docs writes', () => {
  expect(read('docs/parameters.md')).toBe(reference());
});

test('every link leads somewhere, and every page and example has one', () => {
  const links = pages.flatMap((page) =>
    Array.from(read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g), ([, path, anchor]) => [
      path ? join(dirname(page), path) : page,
      anchor,
    ]),
  );
  const anchors = (path) =>
    read(path)
      .match(/^#+ .*/gm)
      .map((heading) =>
        heading
          .replace(/^#+ |[^\w -]/g, '')
          .toLowerCase()
          .replaceAll(' ', '-'),
      );
  expect(links.filter(([path, anchor]) => !existsSync(path) || (anchor && !anchors(path).includes(anchor)))).toEqual(
    [],
  );
  const wanted = [
    ...pages.filter((page) => page.startsWith('docs')),
    ...readdirSync('examples')
      .map((name) => `examples/${name}`)
      .filter((path) => path.endsWith('.mjs')),
  ];
  expect(wanted.filter((path) => !links.some(([target]) => target === path))).toEqual([]);
});
