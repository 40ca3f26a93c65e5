// The longest time for which each async call holds the event loop: node bench/stalls.mjs [PATTERN] [SCALE]
// PATTERN picks inputs by name. Each has a process of its own, so that none pays for the garbage of another.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { INPUTS } from './stalls/inputs.mjs';

const LIMIT_MILLISECONDS = 100;
const [pattern = '', scale = '1', only] = process.argv.slice(2);

/** The wall clock also counts other programs' turns, and CPU time counts other threads, so a stall is the lesser. */
function clocks() {
  const { user, system } = process.cpuUsage();
  return { cpu: (user + system) / 1000, wall: performance.now() };
}

async function measure(name, call) {
  const start = clocks();
  let [last, longest] = [start, 0];
  const tick = () => {
    const now = clocks();
    longest = Math.max(longest, Math.min(now.cpu - last.cpu, now.wall - last.wall));
    last = now;
  };
  const timer = setInterval(tick, 1);
  const result = await call().finally(() => clearInterval(timer));
  tick();
  const [stall, total] = [longest, last.cpu - start.cpu].map((time) => time.toFixed(0).padStart(6));
  console.log(`${name.padEnd(58)}${stall} ms of ${total} ms CPU${longest > LIMIT_MILLISECONDS ? '  over' : ''}`);
  return result;
}

if (only) {
  const folder = mkdtempSync(join(tmpdir(), 'orthant-bench-'));
  try {
    await INPUTS[only]({
      scaled: (count) => Math.ceil(count * Number(scale)),
      path: (name) => join(folder, name),
      time: (call, action) => measure(`${only}: ${call}`, action),
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
} else {
  console.log(`The longest stall of each call. The target is ${LIMIT_MILLISECONDS} ms.\n`);
  for (const input of Object.keys(INPUTS).filter((name) => new RegExp(pattern).test(name))) {
    const args = [...process.execArgv, process.argv[1], pattern, scale, input];
    if (spawnSync(process.execPath, args, { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
  }
}
