// Importing the package and fitting 1,000 × 10, beside importing apache-arrow alone.
import { runForJson } from './peers.mjs';

const FIT = `
  const { LogisticRegression, Matrices } = await import('orthant');
  const features = Matrices.rowMajor(1000, 10, new Float64Array(10_000).map((_, i) => Math.sin(i * i)));
  await new LogisticRegression().fit({ features, label: new Float64Array(1000).map((_, i) => i % 2) });`;

function fastest(program) {
  const timed = `const start = performance.now(); ${program}; console.log(performance.now() - start);`;
  return Math.min(
    ...Array.from({ length: 7 }, () => runForJson(process.execPath, ['--input-type=module', '-e', timed])),
  );
}

console.log(
  JSON.stringify([
    {
      what: 'import and fit',
      ours: fastest(FIT),
      peerName: 'import apache-arrow',
      peer: fastest("await import('apache-arrow')"),
      target: 2.5,
    },
  ]),
);
