import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { reference } from '../../scripts/reference.mjs';
import * as orthant from '../../src/index.js';
import { typeCheck } from '../support/type-check.js';

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'examples/README.md',
  ...readdirSync('docs').map((name) => `docs/${name}`),
].filter((path) => path.endsWith('.md'));
const read = (path) => readFileSync(path, 'utf8');

test('the code in the docs type-checks against the built package', () => {
  const programs = pages.flatMap((page) =>
    Array.from(read(page).matchAll(/```ts\n(.*?)```/gs), ([, code], i) => {
      const imported = code.match(/^import .*/gm)?.join() ?? '';
      const implied = Object.keys(orthant).filter((name) => !new RegExp(`\\b${name}\\b`).test(imported));
      return [`${page}.${i}.ts`, `import { ${implied} } from 'orthant';\n${code}`];
    }),
  );
  expect(programs.length).toBeGreaterThan(10);
  expect(typeCheck(['test/package/docs-names.d.ts'], Object.fromEntries(programs)).problems).toEqual([]);
});

test('the examples in the published types type-check', () => {
  const texts = readdirSync('dist').flatMap((name) => (name.endsWith('.d.ts') ? read(`dist/${name}`) : []));
  const examples = Array.from(texts.join().matchAll(/@example\n(.*?)\*\//gs), ([, code]) =>
    code.replace(/^ *\* ?/gm, ''),
  );
  const imports = `import { ${Object.keys(orthant)} } from 'orthant';
    import { toOnnx } from 'orthant/onnx';
    import { writeFile } from 'node:fs/promises';
    declare const training: DataFrame, flights: DataFrame, loans: DataFrame, model: PipelineModel, Ratio: any;`;
  const programs = examples.map((code, i) => [`example.${i}.ts`, `${imports}\n{\n${code}}`]);
  expect(programs.length).toBeGreaterThan(15);
  expect(typeCheck(['test/package/docs-names.d.ts'], Object.fromEntries(programs)).problems).toEqual([]);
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
