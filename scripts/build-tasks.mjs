// Bundles the programs of the workers that run JavaScript, as text, which survives every bundler.
import { writeFileSync } from 'node:fs';
import { build } from 'esbuild';

/** Each has a worker.ts that exports `serve`, and gets a program.generated.ts. */
const FOLDERS = ['src/kernels/host', 'src/data/io/text', 'src/data/io/parquet'];

async function buildProgram(folder, { target, alias }) {
  const { outputFiles } = await build({
    entryPoints: [`${folder}/worker.ts`],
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
    `${folder}/program.generated.ts`,
    `// Written by scripts/build-tasks.mjs.\nexport const program: string = ${JSON.stringify(program)};\n`,
  );
}

export async function buildTasks(options) {
  for (const folder of FOLDERS) await buildProgram(folder, options);
}
