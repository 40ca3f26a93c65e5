import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

// `npm start` trains on a full data set, and .ci/run runs that.
const start = JSON.parse(readFileSync('package.json', 'utf8')).scripts.start;
const examples = readdirSync('examples').filter((name) => name.endsWith('.mjs') && !start.includes(name));

test.each(examples)('the example %s runs', (name) => {
  const output = execFileSync(process.execPath, [`examples/${name}`], { encoding: 'utf8', timeout: 100_000 });
  expect(output).toMatch(/\d/);
  expect(output).not.toMatch(/NaN|undefined|\[object/);
  if (name !== 'spam.mjs') return;
  const [fitted, served] = output.match(/0\.\d{4}/g).map(Number);
  expect(fitted).toBeGreaterThanOrEqual(0.985);
  expect(served).toBe(fitted);
});
