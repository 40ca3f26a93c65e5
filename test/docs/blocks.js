// The fenced blocks of the docs, each with the kind of check that it gets.
import { readdirSync, readFileSync } from 'node:fs';

export const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'examples/README.md',
  ...readdirSync('docs').map((name) => `docs/${name}`),
].filter((path) => path.endsWith('.md'));

function kindOf(language, code, source) {
  if (language === 'ts') return /'orthant\/spark'|\bspark\./.test(code) ? 'spark' : 'program';
  if (language === 'sh') return /\bnpx orthant\b/.test(code) ? 'orthant' : 'commands';
  if (language === 'text') return ['program', 'spark', 'orthant'].includes(source?.kind) ? 'output' : undefined;
  return { js: 'quotation', html: 'page', http: 'headers', 'text formula': 'formula' }[language];
}

/** A `text` block is the `output` of the block before it in the same section. */
function blocksOf(page) {
  const text = readFileSync(page, 'utf8').replaceAll('\r\n', '\n');
  const found = [];
  let previous;
  for (const match of text.matchAll(/^#+ |^( *)(```+|~~~+)([^\n]*)\n(.*?)^\1\2$/gms)) {
    const [, , fence, language, code] = match;
    if (!fence) {
      previous = undefined;
      continue;
    }
    const place = `${page}:${text.slice(0, match.index).split('\n').length}`;
    const block = { page, place, code, kind: kindOf(language, code, previous) };
    if (block.kind === 'output') previous.output = code;
    found.push((previous = block));
  }
  return found;
}

/** A block without a `kind` is one that nothing checks. */
export const blocks = pages.flatMap(blocksOf);

export const blocksOfKind = (...kinds) => blocks.filter(({ kind }) => kinds.includes(kind));
