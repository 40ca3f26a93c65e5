// The last steps for the published types.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

/** Copies each parameter's help text from its type into a doc comment, which is where editors look. */
function withComments(text) {
  const insertions = [];
  const visit = (node) => {
    const doc = ts.isPropertySignature(node) && node.type?.typeName?.text === 'Param' && node.type.typeArguments[2];
    if (doc?.literal) insertions.push([node.getStart(), `/** ${doc.literal.text} */ `]);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('types.d.ts', text, ts.ScriptTarget.Latest, true));
  return insertions.reduceRight((result, [at, comment]) => result.slice(0, at) + comment + result.slice(at), text);
}

/** CommonJS gets a copy, since deriving its types again would take a quarter of the build. */
export function finishTypes(folder) {
  for (const name of readdirSync(folder).filter((file) => file.endsWith('.d.ts'))) {
    const text = withComments(readFileSync(join(folder, name), 'utf8'));
    writeFileSync(join(folder, name), text);
    writeFileSync(join(folder, name.replace(/ts$/, 'cts')), text.replace(/(?<="\.\/[\w-]+)\.js"/g, '.cjs"'));
  }
}
