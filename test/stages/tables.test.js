// A stage that is left out of a table does not compile.
import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';

const TABLES = [
  'src/formats/spark/feature-forms.ts',
  'src/formats/spark/model-forms.ts',
  'src/onnx/features.ts',
  'src/onnx/models.ts',
  'src/load.ts',
];

const CHANGES = {
  'src/definitions/rare.ts': ['= [', "= [{ ...binarizer, type: 'Newcomer' as const },"],
  'src/definitions/common.ts': ['MODELS = [', "MODELS = [{ ...svmModel, type: 'NewcomerModel' as const },"],
};

test('each table asks for a new stage, and for a new model', () => {
  const { options } = ts.getParsedCommandLineOfConfigFile('tsconfig.json', {}, ts.sys);
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => {
    const change = CHANGES[relative('.', path).replaceAll('\\', '/')];
    return change ? readFileSync(path, 'utf8').replace(...change) : ts.sys.readFile(path);
  };
  const program = ts.createProgram(
    TABLES.map((path) => resolve(path)),
    options,
    host,
  );
  for (const path of TABLES) {
    const problems = program.getSemanticDiagnostics(program.getSourceFile(resolve(path)));
    const messages = problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
    expect([path, messages.join()]).toEqual([path, expect.stringMatching(/Newcomer.*missing|missing.*Newcomer/)]);
  }
});
