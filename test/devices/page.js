// The test cases and the library, for a page to call.
import * as orthant from '../../src/index.js';
import { loadTfjs } from '../../src/kernels/tfjs/library.js';
import { makeColumns } from '../support/data.js';
import { deviceCases } from '../support/device-cases.js';
import { loseDevice, lossCases } from '../support/loss-cases.js';

const runCase = (name, backend) => [...deviceCases, ...lossCases].find((each) => each.name === name).run(backend, 3);

Object.assign(globalThis, { orthant, loadTfjs, makeColumns, loseDevice, runCase });
