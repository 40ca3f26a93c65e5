import { basename, resolve } from 'node:path';
import * as esbuild from 'esbuild';
import * as tsdown from 'tsdown';
import { buildCuda } from './build-cuda.mjs';
import { buildKernels } from './build-kernels.mjs';
import { buildLosses } from './build-losses.mjs';
import { buildStopWords } from './build-stop-words.mjs';
import { buildTasks } from './build-tasks.mjs';
import { finishTypes } from './finish-types.mjs';
import { writeNotices } from './write-notices.mjs';

const forPages = ['index', 'predict', 'onnx', 'plot'].map((name) => `src/${name}.ts`);
const paths = [...forPages, 'src/spark.ts', 'src/cli.ts', 'src/plot/node-document.ts', 'src/plot/page-document.ts'];
const entry = Object.fromEntries(paths.map((path) => [basename(path, '.ts'), path]));
const target = 'es2022';
const alias = { '@stdlib/utils-define-property': resolve('scripts/define-property.cjs') };
// tfjs and its seedrandom require Node's modules, for things that we do without: see kernels/tfjs/bundled.ts.
const withoutNodeModules = {
  name: 'without-node-modules',
  resolveId: { filter: { id: /^crypto$|platforms\/platform_node$/ }, handler: () => '\0nothing' },
  load: { filter: { id: /^\0nothing$/ }, handler: () => '' },
};

const stopWords = buildStopWords();
await buildLosses();
await buildKernels();
await buildCuda();
await buildTasks({ target, alias });
const bundles = await tsdown.build({
  config: false,
  entry,
  target,
  format: { esm: { dts: true }, cjs: { dts: false } },
  platform: 'neutral',
  logLevel: 'warn',
  plugins: [withoutNodeModules],
  // Development dependencies are bundled. As 200 packages, @stdlib takes longer to load than all the rest; and before
  // Node 20.19, CommonJS cannot require hyparquet, Plot or linkedom.
  deps: { onlyBundle: false, neverBundle: ['#document'] },
  inputOptions: (options, format) => ({
    ...options,
    resolve: {
      alias,
      mainFields: ['browser', 'module', 'main'],
      aliasFields: [['browser']],
      conditionNames: ['browser', 'import', 'default'],
    },
    checks: { pluginTimings: false, ineffectiveDynamicImport: false },
    // An inlined constant can leave a bare import of its chunk behind, of which users' bundlers warn.
    optimization: { inlineConst: false },
    // The usual stand-in for it requires one of Node's modules, which a bundler for browsers would not find.
    transform: { ...options.transform, define: format === 'cjs' ? { 'import.meta.url': 'undefined' } : {} },
  }),
  outputOptions: { comments: { legal: false, jsdoc: false } },
});
finishTypes('dist');

// For a page without a bundler: every dependency is inside, and tfjs is in files that load on first use.
const { metafile } = await esbuild.build({
  entryPoints: forPages,
  alias: { ...alias, '#document': './src/plot/page-document.ts' },
  // A page's import map may name it.
  external: ['@tensorflow/tfjs'],
  target,
  outdir: 'dist/browser',
  format: 'esm',
  bundle: true,
  splitting: true,
  minify: true,
  legalComments: 'none',
  metafile: true,
});

const modules = bundles.flatMap(({ chunks }) => chunks.flatMap((chunk) => chunk.moduleIds ?? []));
writeNotices([...modules, ...Object.keys(metafile.inputs), stopWords], 'dist/THIRD-PARTY-NOTICES.txt');
