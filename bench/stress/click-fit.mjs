// node click-fit.mjs FILE MEMORY: a process of its own, so that its peak is the fit's.
import { scanCsv } from 'orthant';
import { clickPipeline } from '../clicks.mjs';

const [path, memory] = process.argv.slice(2);
const start = performance.now();
const model = await clickPipeline().fit(scanCsv(path), { memory: Number(memory) });
const { objectiveHistory, numInstances } = model.stages[1].summary;
const [time, peak] = [performance.now() - start, process.resourceUsage().maxRSS * 1.024e-3];
console.log(JSON.stringify({ time, peak, rows: numInstances, objective: objectiveHistory.at(-1) }));
