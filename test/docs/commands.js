// Checks, without running it, that what a shell command names exists.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BACKENDS } from '../../src/core/run.js';

const read = (path) => readFileSync(path, 'utf8');
const manifest = JSON.parse(read('package.json'));
const packages = { ...manifest.dependencies, ...manifest.devDependencies, ...manifest.peerDependencies };

const textsIn = (folder) =>
  readdirSync(folder, { withFileTypes: true })
    .flatMap((entry) => (entry.isFile() ? read(join(folder, entry.name)) : []))
    .join();

/** Packages that only the reader installs. */
const OTHER_PACKAGES = ['tsx', 'tslab'];

function isPackage(word) {
  if (word.endsWith('.tgz')) return word.endsWith(`/${manifest.name}-${manifest.version}.tgz`);
  const [name, version] = word.split(/(?!^)@/);
  if (version) return JSON.parse(read(`node_modules/${name}/package.json`)).version === version;
  return name in packages || OTHER_PACKAGES.includes(name);
}

/** Each flag, workload or other word must be a string or a key in the script, or in a neighbour that it imports. */
function unknownToScript(path, words) {
  if (!existsSync(path)) return [path];
  const neighbours = Array.from(read(path).matchAll(/from '(\.\/.*\.mjs)'/g), ([, name]) => join(dirname(path), name));
  const source = [path, ...neighbours].map(read).join();
  const isKnown = (word) =>
    word.startsWith('--')
      ? source.includes(`'${word}'`) || source.includes(`${word.slice(2)}: `)
      : Number(word) > 0 || new RegExp(`['"]${word}['"]|\\b${word}: `).test(source);
  return words.filter((word, i) => !(words[i - 1] === '--backend' ? BACKENDS.includes(word) : isKnown(word)));
}

function unknownTests(project, filters) {
  return filters.filter((filter) => !readdirSync(`test/${project}`).some((name) => name.includes(filter)));
}

const wordsOf = (text = '') => text.split(' ').filter(Boolean);

/** The first pattern that matches a command gives the words in it that name nothing. */
const RULES = [
  [/^LD_LIBRARY_PATH=\S+ node \w+\.mjs$/, () => []], // The reader's own program.
  [
    /^([A-Z_]+)=\S+ (.*)/,
    (name, rest) => [
      ...(['scripts', 'test/cuda', 'test/devices'].some((folder) => textsIn(folder).includes(name)) ? [] : [name]),
      ...unknownIn(rest),
    ],
  ],
  [/^(?:node scripts\/with-(?:cuda|devices)\.mjs(?: --stand-in)?|compute-sanitizer --tool \w+) (.*)/, unknownIn],
  [/^node dist\/cli\.js (\w+)(.*)/, (name, rest) => unknownToScript(`src/cli/${name}.ts`, wordsOf(rest))],
  [/^node (\S+)(.*)/, (path, rest) => unknownToScript(path, wordsOf(rest))],
  [/^npm (?:ci|pack)$/, () => []],
  [/^npm install (.*)/, (rest) => wordsOf(rest).filter((word) => !word.startsWith('--') && !isPackage(word))],
  [
    /^npm (?:run |(?=start|test))(\S+)(?: --( .*)?)?$/,
    (name, rest) => (name in manifest.scripts ? (rest ? unknownIn(manifest.scripts[name] + rest) : []) : [name]),
  ],
  [/^npx vitest run --project (\w+)(.*)/, (project, rest) => unknownTests(project, wordsOf(rest))],
  [
    // The Spark suite starts its server with the same class and settings.
    /^spark-submit (.*)/,
    (rest) =>
      rest.match(/--\w+|[\w.]*spark[-.][\w.]+/g).filter((word) => !read('scripts/spark-server.mjs').includes(word)),
  ],
  // Other projects' programs, which name nothing of ours.
  [/^(?:micromamba create |npx tslab install$|npx -c 'jupyter lab'$)/, () => []],
];

/** A step of `.ci/run` needs no rule. Any other command that no rule covers is unknown as a whole. */
function unknownIn(command) {
  if (read('.ci/run').includes(`step ${command}\n`)) return [];
  const [pattern, check] = RULES.find(([pattern]) => pattern.test(command)) ?? [];
  return check ? check(...command.match(pattern).slice(1)) : [command];
}

/** The words in some lines of shell that name no script, file, package, flag or workload. */
export const unknownWords = (lines) =>
  lines
    .replaceAll('\\\n', '')
    .replace(/(^| )#.*/gm, '')
    .split(/\n|&&/)
    .map((command) => wordsOf(command).join(' '))
    .filter(Boolean)
    .flatMap(unknownIn);
