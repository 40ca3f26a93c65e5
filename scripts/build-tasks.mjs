// Bundles the program of the workers that run JavaScript tasks, as text, which survives every bundler.
import { writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const FOLDER = 'src/kernels/host';

export async function buildTasks({ target, alias }) {
  const { outputFiles } = await build({
    entryPoints: [`${FOLDER}/worker.ts`],
    target,
    alias,
    globalName: 'worker',
    bundle: true,
    // Names stay, for profiles.
    minifySyntax: true,
    minifyWhitespace: true,
    legalComments: 'none',
    write: false,
  });
  const program = `(reply) => { ${outputFiles[0].text} return worker.serve(reply); }`;
  writeFileSync(
    `${FOLDER}/program.generated.ts`,
    `// Written by scripts/build-tasks.mjs.\nexport const program: string = ${JSON.stringify(program)};\n`,
  );
}
