import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

const patience = { testTimeout: 300_000, hookTimeout: 300_000 };

const relaxedSimd = parseInt(process.versions.node) < 21 ? ['--experimental-wasm-relaxed-simd'] : [];

// Spark's jobs here are so short that compiling and replanning them would cost more than it saves.
const quickJava = {
  JAVA_TOOL_OPTIONS: [
    '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:ReservedCodeCacheSize=256m',
    '-Dspark.sql.codegen.wholeStage=false -Dspark.sql.codegen.factoryMode=NO_CODEGEN',
    '-Dspark.sql.adaptive.enabled=false',
  ].join(' '),
};

// Many tests fit odd data on purpose. Those that are about warnings listen for them.
process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} --disable-warning=OrthantWarning`;

const files = readdirSync('test', { recursive: true })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.test.js') && !/^test\/(cuda|devices|interop|spark|install|programs)\//.test(path));

// Importing the library takes longer than most files' tests, so files share a process unless they change it.
const CHANGES_PROCESS = /\bvi\.(mock|doMock|resetModules|stub|useFake)|\bprocess\.on|\bglobalThis\.|@tensorflow/;
const needsIsolation = (path) => path.startsWith('test/cli/') || CHANGES_PROCESS.test(readFileSync(path, 'utf8'));
const shared = { isolate: false, restoreMocks: true };

export default defineConfig({
  test: {
    // By default one core would be left idle.
    maxWorkers: '100%',
    chaiConfig: { truncateThreshold: 120 },
    projects: [
      { test: { name: 'node', include: files.filter((path) => !needsIsolation(path)), ...shared, ...patience } },
      { test: { name: 'isolated', include: files.filter(needsIsolation), ...patience } },
      // These start a process for each case.
      { test: { name: 'programs', include: ['test/programs/*.test.js'], ...patience } },
      // The kernels again, in the build that newer runtimes get.
      { test: { name: 'fused', include: ['test/kernels/cpu.test.js'], execArgv: relaxedSimd, ...patience } },
      // These install Spark, pyarrow and onnx with micromamba.
      { test: { name: 'interop', include: ['test/interop/*.test.js'], env: quickJava, ...patience } },
      {
        test: {
          name: 'spark',
          include: ['test/spark/*.test.js'],
          globalSetup: 'test/spark/setup.js',
          execArgv: ['--expose-gc'],
          env: quickJava,
          ...patience,
        },
      },
      // These install the package elsewhere, and Jupyter.
      { test: { name: 'install', include: ['test/install/*.test.js'], ...patience } },
      // These need the driver, or the stand-in, that scripts/with-cuda.mjs gives them.
      { test: { name: 'cuda', include: ['test/cuda/*.test.js'], execArgv: ['--expose-gc'], ...patience } },
      // These need what scripts/with-devices.mjs installs, and fail without it.
      { test: { name: 'devices', include: ['test/devices/*.test.js'], ...patience } },
    ],
  },
});
