// Dense logistic regression on the cuda backend, beside what the card and its bus can do: node bench/cuda.mjs cuda SCALE
import koffi from 'koffi';
import { importSource } from '../scripts/import-source.mjs';
import { makeData } from './data.mjs';
import { bestOf, median } from './report.mjs';
import { workloadNamed } from './workloads.mjs';

const RUNS = 3;

// From the source, since an evaluation's own time is not public.
const parts = ['index', 'kernels/training-data', 'kernels/cuda/driver', 'kernels/hardware'];
const ml = await importSource(...parts.map((part) => `src/${part}.ts`));
const spec = workloadNamed('logistic-dense', process.argv[3]);
const data = makeData(spec);
const values = data.values.subarray(0, spec.rows * spec.cols);
const frame = ml.DataFrame.from({
  features: ml.Matrices.rowMajor(spec.rows, spec.cols, values),
  label: data.labels.subarray(0, spec.rows),
});

let evaluations = [];
// A pass is only queued, so this waits for the card before and after it.
const { evaluate, openSpace } = ml.TrainingData.prototype;
let store;
ml.TrainingData.prototype.openSpace = async function (size) {
  const space = await openSpace.call(this, size);
  ({ store } = space);
  return space;
};
ml.TrainingData.prototype.evaluate = async function (pass, input, sums, batch) {
  await (
    await store.read(input.place, 1)
  )();
  const start = performance.now();
  await evaluate.call(this, pass, input, sums, batch);
  await (
    await store.read(sums.place, 1)
  )();
  evaluations.push(performance.now() - start);
};

async function timeFit() {
  evaluations = [];
  const whole = await bestOf(1, () => new ml.LogisticRegression(spec.params).fit(frame, { backend: 'cuda' }));
  return { whole, evaluations: evaluations.reduce((a, b) => a + b), one: median(evaluations) };
}

async function bestFit() {
  const fits = [];
  for (let run = 0; run < RUNS; run++) fits.push(await timeFit());
  return fits.reduce((a, b) => (b.whole < a.whole ? b : a));
}

/** The rows' upload in one call, and their copy within the card. */
async function bareTimes() {
  const driver = new ml.Driver(koffi, ml.cudaLibrary());
  const copyOnCard = koffi.load(ml.cudaLibrary()).func('int cuMemcpyDtoD_v2(uint64, uint64, size_t)');
  driver.call('cuCtxSetCurrent', driver.get('cuDevicePrimaryCtxRetain', driver.get('cuDeviceGet', 0)));
  const [from, to] = [0, 1].map(() => driver.get('cuMemAlloc_v2', values.byteLength));
  const timed = (work) => bestOf(RUNS, () => (work(), driver.call('cuCtxSynchronize')));
  const upload = await timed(() => driver.call('cuMemcpyHtoD_v2', from, koffi.address(values), values.byteLength));
  const copy = await timed(() => driver.check(copyOnCard(to, from, values.byteLength), 'cuMemcpyDtoD'));
  for (const buffer of [from, to]) driver.call('cuMemFree_v2', buffer);
  return { upload, copy };
}

const fresh = await bestFit();
const { upload, copy } = await bareTimes();
await frame.cache({ backend: 'cuda' });
const cached = await bestFit();
console.log(
  JSON.stringify([
    // A copy reads and writes each byte, so at its speed a read alone takes half its time. 75% of that speed is 1.33.
    { what: 'a dense evaluation', ours: cached.one, peerName: 'half a copy on the card', peer: copy / 2, target: 1.33 },
    { what: 'a whole dense fit', ours: fresh.whole, peerName: 'the bare upload', peer: upload, target: 2 },
    {
      what: 'a fit of a cached frame',
      ours: cached.whole,
      peerName: 'its evaluations',
      peer: cached.evaluations,
      target: 1.3,
    },
  ]),
);
