// The test cases and the library, for a page to call.
import * as orthant from '../../src/index.js';
import { BEST_FLOAT32, ONE_CORE } from '../../src/kernels/costs.js';
import { keyOf, measured } from '../../src/kernels/measure.js';
import { loadTfjs } from '../../src/kernels/tfjs/library.js';
import { makeColumns } from '../support/data.js';
import { CASES } from '../support/device-cases.js';
import { loseDevice } from '../support/loss-cases.js';
import { watchGpu } from '../support/watch-gpu.js';

const runCase = (name, backend) => CASES[backend].find((each) => each.name === name).run(backend, 3);

function assumeBestCosts(backend) {
  measured.set(keyOf('cpu', 'dense'), Promise.resolve(ONE_CORE.dense));
  measured.set(keyOf(backend, 'dense'), Promise.resolve(BEST_FLOAT32.dense));
}

Object.assign(globalThis, { assumeBestCosts, watchGpu, orthant, loadTfjs, makeColumns, loseDevice, runCase });
