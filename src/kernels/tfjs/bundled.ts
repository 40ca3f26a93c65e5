// What we call of tfjs. The build puts it in a chunk of its own, for users who have no tfjs.
import { env } from '@tensorflow/tfjs-core';
import { PlatformBrowser } from '@tensorflow/tfjs-core/dist/platforms/platform_browser.js';

// The build leaves out tfjs's platform for Node, which requires Node's modules. Node has all that the other one uses.
if (!env().platform) env().setPlatform('browser', new PlatformBrowser());

export {
  abs,
  add,
  backend,
  cast,
  concat,
  div,
  engine,
  env,
  equal,
  exp,
  gatherND,
  getBackend,
  greater,
  greaterEqual,
  less,
  log,
  log1p,
  matMul,
  max,
  maximum,
  minimum,
  mul,
  neg,
  ready,
  reshape,
  sigmoid,
  sign,
  slice,
  sqrt,
  square,
  sub,
  sum,
  tensor,
  tidy,
  where,
  zerosLike,
} from '@tensorflow/tfjs-core';
