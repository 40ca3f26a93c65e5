// Copies each parameter's help text from its type into a doc comment, which is where editors look.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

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

export function documentParams(folder) {
  for (const name of readdirSync(folder).filter((file) => /\.d\.c?ts$/.test(file))) {
    writeFileSync(join(folder, name), withComments(readFileSync(join(folder, name), 'utf8')));
  }
}
