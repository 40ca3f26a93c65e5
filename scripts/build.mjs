import { build } from 'tsdown';
import { buildKernels } from './build-kernels.mjs';
import { documentParams } from './document-params.mjs';
import { writeNotices } from './write-notices.mjs';

await buildKernels();
const bundles = await build({
  config: false,
  entry: ['src/index.ts'],
  format: ['esm', 'cjs'],
  platform: 'neutral',
  target: 'es2022',
  dts: true,
  logLevel: 'warn',
  // @stdlib is a development dependency and so is bundled: as 200 packages it takes longer to load than all the rest.
  deps: { onlyBundle: [/^@stdlib\//] },
  inputOptions: {
    resolve: { mainFields: ['browser', 'module', 'main'], aliasFields: [['browser']] },
    checks: { pluginTimings: false, ineffectiveDynamicImport: false },
  },
  outputOptions: { comments: { legal: false, jsdoc: false } },
});
documentParams('dist');
writeNotices(bundles, 'dist/THIRD-PARTY-NOTICES.txt');
