// A process's first fit under `auto`, beside the quicker of the CPU and a GPU backend: node bench/auto.mjs BACKEND SCALE
import { withDataFiles } from './data.mjs';
import { benchFile, runForJson } from './peers.mjs';
import { workloadNamed } from './workloads.mjs';

const [backend, scale] = process.argv.slice(2);
const spec = workloadNamed('logistic-dense', scale);
const measurements = [];
for (let rows = spec.rows; rows >= 500; rows = Math.round(rows / 10)) {
  withDataFiles({ ...spec, rows }, (folder) => {
    const timeOn = (name) => 1000 * runForJson(process.execPath, [benchFile('entrant.mjs'), folder, 1, name]).times[0];
    const [ours, onCpu, onGpu] = ['auto', 'cpu', backend].map(timeOn);
    const peerName = onCpu < onGpu ? 'cpu' : backend;
    measurements.unshift({ what: `auto on ${rows} rows`, ours, peerName, peer: Math.min(onCpu, onGpu), target: 1.3 });
  });
}
console.log(JSON.stringify(measurements));
