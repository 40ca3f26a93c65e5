// What Firefox runs. It prints one line of results.
import { cpuBackend } from '../../src/kernels/cpu/backend.js';
import { conformanceCases } from '../support/conformance.js';
import { fitEverything } from '../support/fit-everything.js';
import { addedTo, outputsOf } from '../support/samples.js';

async function conformance() {
  const failures = [];
  // The cpu backend's margins are the predictors' own.
  const cases = conformanceCases.filter(({ name }) => !name.startsWith('margins'));
  for (const { name, run } of cases) await run(cpuBackend(), 3).catch((error) => failures.push(`${name}: ${error}`));
  return { ran: cases.length, failures };
}

async function savedModels(names) {
  const [full, served] = await Promise.all(['index', 'predict'].map((entry) => import(`/orthant/${entry}.js`)));
  const found = {};
  for (const name of names) {
    const { inputs } = await (await fetch(`/models/${name}.json`)).json();
    const url = new URL(`/models/${name}.safetensors`, location.href);
    const predictor = await served.loadModel(url);
    found[name] = [
      await outputsOf(await full.loadModel(url), inputs),
      inputs.map((row) => addedTo(row, predictor.predictRow(row))),
    ];
  }
  return found;
}

export async function report(names) {
  const all = async () => ({
    conformance: await conformance(),
    fits: await fitEverything(),
    saved: await savedModels(names),
  });
  const results = await all().catch((error) => ({ error: `${error}\n${error.stack}` }));
  dump(`\nRESULTS ${JSON.stringify(results)}\n`);
}
