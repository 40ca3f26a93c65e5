// Saves each sample that has no fixture yet, with its outputs. A fixture that exists is a promise, and is never replaced.
import { existsSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const FOLDER = 'test/fixtures/format-1';
const outdir = 'node_modules/.cache/orthant-samples';

// Splitting keeps the backends behind their import(), where Node never has to resolve them.
const bundling = {
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  outExtension: { '.js': '.mjs' },
};
await build({ entryPoints: ['test/support/samples.js'], outdir, ...bundling });
const { ODD_SAMPLES, outputsOf, pipelineOf, sampleRows, SAMPLES } = await import(`../${outdir}/samples.mjs`);
const rows = sampleRows();

/** States that only orthant has. */
const OUR_OWN = {
  dates: ODD_SAMPLES['parts of dates'],
  'formula-calls': ODD_SAMPLES['functions in a formula'],
  'parsed-numbers': ODD_SAMPLES['parsed numbers'],
  'typed-label': ODD_SAMPLES['a label in its own type'],
  'negative-binomial': ODD_SAMPLES['negative binomial'],
  'class-names': ODD_SAMPLES['class names without help'],
  'calibrated-sigmoid': ODD_SAMPLES['calibrated by a sigmoid'],
  'calibrated-isotonic': ODD_SAMPLES['calibrated by steps'],
  ...Object.fromEntries(
    ['logistic', 'softmax', 'quantile', 'poisson'].map((loss) => [
      `second-order-${loss}`,
      ODD_SAMPLES[`second-order ${loss}`],
    ]),
  ),
};

for (const [name, stages] of Object.entries({ ...SAMPLES, ...OUR_OWN })) {
  if (existsSync(`${FOLDER}/${name}.safetensors`)) continue;
  const model = await pipelineOf(stages).fit(rows);
  await model.save(`${FOLDER}/${name}.safetensors`);
  // The first row has a gap, and JSON has no NaN.
  const inputs = rows.slice(1, 4);
  writeFileSync(`${FOLDER}/${name}.json`, `${JSON.stringify({ inputs, outputs: await outputsOf(model, inputs) })}\n`);
}
