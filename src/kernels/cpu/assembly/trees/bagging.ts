import { at } from '../memory';
import { Draws } from './records.generated';

/** As `drawBag` in trees/bagging.ts, with the generator of core/random.ts. It goes on from where the last call ended. */
export function drawCopies(draws: Draws, copies: usize, end: usize): void {
  let a = draws.a;
  let b = draws.b;
  let c = draws.c;
  let counter = draws.counter;
  for (const limits = draws.limits, atLeast = draws.atLeast; copies < end; copies++) {
    const draw = a + b + counter++;
    a = b ^ (b >>> 9);
    b = c + (c << 3);
    c = rotl(c, 21) + draw;
    let count: usize = load<u8>(atLeast + (draw >>> 24));
    while (f64(draw) >= load<f64>(at(limits, count))) count++;
    store<u8>(copies, count);
  }
  draws.a = a;
  draws.b = b;
  draws.c = c;
  draws.counter = counter;
}
