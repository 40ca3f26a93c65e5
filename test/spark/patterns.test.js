// RegexTokenizer beside the Java that Spark runs on, for written and for random patterns.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pythonEnvironment } from '../../scripts/conda.mjs';
import { ParameterError, RegexTokenizer } from '../../src/index.js';

const hex = (text) => Buffer.from(text).toString('hex');

function inJava(patterns, texts) {
  const java = join(pythonEnvironment('spark4').env.JAVA_HOME, 'bin', 'java');
  const input = `${[texts.map(hex).join(), ...patterns.map(hex)].join('\n')}\n`;
  const lines = execFileSync(java, ['test/spark/Tokens.java'], { input, encoding: 'utf8', maxBuffer: 2 ** 28 });
  const spelt = (rows) => rows.map((words) => words.map((units) => String.fromCharCode(...units)));
  return lines
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line)?.map(spelt));
}

/** Nothing for a pattern that is refused. */
async function here(pattern, text) {
  try {
    const words = async (gaps) => {
      const params = { inputCol: 'text', outputCol: 'words', pattern, gaps, minTokenLength: 0, toLowercase: false };
      return (await new RegexTokenizer(params).transform({ text })).column('words').toArray();
    };
    return [await words(true), await words(false)];
  } catch (error) {
    if (error instanceof ParameterError) return undefined;
    throw error;
  }
}

/** Returns the patterns that Java takes and we refuse. */
async function compare(patterns, texts) {
  const [refused, wrong] = [[], []];
  for (const [i, expected] of inJava(patterns, texts).entries()) {
    const found = await here(patterns[i], texts);
    if (expected && !found) refused.push(patterns[i]);
    else if (!isDeepStrictEqual(found, expected)) wrong.push(patterns[i]);
  }
  expect(wrong.sort((a, b) => a.length - b.length).slice(0, 20)).toEqual([]);
  return refused;
}

const TEXTS = [
  '',
  ' ',
  "  Don't stop_me, now: 42.5% [a-b] & ab&&c ^$ \\ ",
  'aab aba abab b',
  'Cafe\u0301 café \u0301x naïve Ωμέγα привет 東京タワー ٣٤ ǅ ª ² Ⅷ\u200d‿',
  'tab\tvt\vff\fnbsp\u00a0em\u2003nel\u0085ls\u2028bom\ufeffz\x1c\x07\x1b',
  'one\r\ntwo\rthree\n\nfour\r\n',
  'end\n',
];

const WRITTEN =
  String.raw`\s+ \S+ \w+ \W \d+ \D \h+ \v \H+ \V+ . (?s). ^ $ (?m)^ (?m)$ (?m)^.*$ \A.. ..\Z ..\z \b \B \b\w\w+\b (?u)\b\w\w+\b
  (?U)\w+ (?U)\b (?U)\s (?U)\d [\s,.!?]+ \p{L}+|\d+ \pL+ \PL \p{IsL}+ \p{Lu} \p{gc=Nd} \p{IsAlphabetic}+ \p{IsWhite_Space} \p{IsLatin}+ \p{IsHan}
  \p{sc=greek}+ \p{IsPunctuation} \p{IsLowercase} \p{IsUppercase} \p{IsTitlecase} \p{IsLetter} \p{IsDigit} \p{IsControl} \p{IsIdeographic}
  [a-z&&[^aeiou]]+ [^a-z&&[^b]] [\w&&\D&&[^_]]+ [a[b-d]] [^a[b]] []a] [^]a] [a-] [-a] [a\-z] [\w-.] [a-[b]] [$^] [a&b] [\[\]\\] \- \_ \' \/ \é
  \Q[a-b]\E \Q^$ [\Qa-c\E] \x61 \x{3a9} \u00e9 \0141 \cI \a|\e (?i)caf[é] (?i)[A-C]+ (?i)[^a] (?i:D)on (?i)d(?-i)o a(?i)B|D a++b? (?>a|ab)a (a|ab){2}+
  \w{2} \w{2,3} \w{2,} \w\w? \w+? \w*? \w* \w?\w (?<name>a)b (?<=a)b (?<![a-z])a (?=b) (?!a). a|ab a| ] }`.split(/\s+/);
const POSIX = 'Lower Upper Alpha Digit Alnum Punct Blank Cntrl XDigit Space ASCII'.split(' ');

test('written patterns split and match as in Java', async () => {
  const classes = POSIX.flatMap((name) => [`\\p{${name}}+`, `(?U)\\p{${name}}+`]);
  expect(await compare([...WRITTEN, ...classes, ''], TEXTS)).toEqual([]);
});

test('a character of two code units is one character', async () => {
  const patterns = String.raw`. \W \W{2} \p{L}+ \p{So} [^a]{2} 😀+ [😀-😂] \x{1F600} \uD83D\uDE00 \s+ \S+`.split(' ');
  expect(await compare(patterns, ['a😀😀 😂b 𝒜𝒜', 'plain'])).toEqual([]);
});

const oneOf = (choices) => fc.constantFrom(...choices.split(' ').map((choice) => choice.replace('none', '')));
const joined = (part, maxLength) =>
  fc.array(part, { minLength: 1, maxLength, size: 'max' }).map((parts) => parts.join(''));
const inTurn = (...parts) => fc.tuple(...parts).map((own) => own.join(''));

function wellFormed(depth) {
  const atom = oneOf(String.raw`a a b b \w \W \s . [ab] [^a] [^\W&&[^b]] [a[^\w]]`);
  const count = oneOf('none none none none * + ? *? +? ?? *+ ++ ?+ {2} {0,2} {1,2}?');
  if (depth === 0) return inTurn(atom, count);
  const inner = wellFormed(depth - 1);
  const group = inTurn(oneOf('( ( (?: (?> (?= (?! (?i:'), inner, fc.constant(')'), count);
  return joined(fc.oneof(inTurn(atom, count), inTurn(atom, count), group, group, oneOf(String.raw`| | ^ $ \b`)), 3);
}

test.each([
  ['well-formed', wellFormed(2)],
  [
    'jumbled',
    joined(oneOf(String.raw`a a b A é \s \w \d . ^ $ \B [ [ [^ ] ] - && ( (?: (?i) (?m) ) ) | * + ? {2} [ab]`), 7),
  ],
])('%s patterns have the same matches, or are refused', async (_, pattern) => {
  const patterns = fc.sample(pattern, { seed: 1, numRuns: 1000 });
  const refused = await compare(patterns, ['', 'aab aba-abab b]^', 'Aé1 c&&\nb\r\nbb\n']);
  expect(refused.length).toBeLessThan(patterns.length / 5);
});
