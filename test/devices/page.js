// The test cases and the library, for a page to call.
import * as orthant from '../../src/index.js';
import { loadTfjs } from '../../src/kernels/tfjs/library.js';
import { makeColumns } from '../support/data.js';
import { CASES } from '../support/device-cases.js';
import { loseDevice } from '../support/loss-cases.js';

const runCase = (name, backend) => CASES[backend].find((each) => each.name === name).run(backend, 3);

Object.assign(globalThis, { orthant, loadTfjs, makeColumns, loseDevice, runCase });
