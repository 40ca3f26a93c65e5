import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

/** Imports point down this list. The files directly in src/ are above all of it. */
const LAYERS = [
  'cli',
  'plot',
  'spark',
  'auto',
  'tuning',
  'pipeline',
  'estimators',
  'features',
  'framework',
  'summary',
  'data',
  'trees',
  'solvers',
  'kernels',
  'serving',
  'onnx',
  'formats',
  'definitions',
  'columns',
  'predictors',
  'losses',
  'linalg',
  'core',
];

const depth = (path) => (path.includes('/') ? LAYERS.indexOf(path.split('/')[0]) + 1 || NaN : 0);

const sources = readdirSync('src', { recursive: true })
  .map((name) => name.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'));

function importsOf(file, pattern = /(?:from |import\()'(\.[^']+)'/g) {
  const found = [...readFileSync(`src/${file}`, 'utf8').matchAll(pattern)];
  return found.map((match) => posix.join(posix.dirname(file), match[1]));
}

test('imports point down the layers', () => {
  // The command line and the Spark client are users of the entry points.
  const isAllowed = (file, target) =>
    depth(target) >= depth(file) || file.startsWith('cli') || (file.startsWith('spark') && depth(target) === 0);
  const upward = sources.flatMap((file) =>
    importsOf(file).flatMap((target) => (isAllowed(file, target) ? [] : `${file} → ${target}`)),
  );
  // `XModel.load` needs the table of all types, and fetches it when it is called.
  expect(upward).toEqual(['framework/stage.ts → load-later.js']);
});

/** A backend's parts, and the tree engine's, may name each other's types. */
const edgesOf = (file) =>
  /^(kernels|trees)\//.test(file) ? /^(?:import|export) (?!type )[^;]*?from '(\.[^']+)'/gm : /from '(\.[^']+)'/g;

test('no imports run in a circle', () => {
  const [circles, done] = [[], new Set()];
  function visit(file, path) {
    if (path.includes(file)) return void circles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    if (done.has(file) || !sources.includes(file)) return;
    for (const target of importsOf(file, edgesOf(file))) visit(target.replace(/\.js$/, '.ts'), [...path, file]);
    done.add(file);
  }
  for (const file of sources) visit(file, []);
  expect(circles).toEqual([]);
});
