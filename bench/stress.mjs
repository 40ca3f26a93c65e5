// npm run stress -- [--quick]: behaviour under load. The quick parts judge no time, and so run in CI.
import { benchFile, runForJson } from './peers.mjs';
import { isMet, printMeasurements } from './report.mjs';

const run = (script, args = [], flags = []) => runForJson(process.execPath, [...flags, benchFile(script), ...args]);

const measurements = [
  ...run('stress/many-fits.mjs', [], ['--expose-gc']),
  // 256 MB for each WebAssembly memory.
  ...run('stress/failures.mjs', [], ['--wasm-max-mem-pages=4096']),
];
if (!process.argv.includes('--quick'))
  measurements.push(
    ...run('growth.mjs', ['cpu', 1]),
    ...run('stress/huge.mjs'),
    ...run('stress/huge-bins.mjs'),
    ...run('stress/click-log.mjs', [2e8, 'spark']),
  );
printMeasurements(measurements);
process.exitCode = Number(!measurements.every(isMet));
