// The text stages, beside plain loops over strings.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { sortTexts } from '../../src/columns/sort-texts.js';
import { finishNow } from '../../src/core/run.js';
import * as ml from '../../src/index.js';
import { loadModel as loadServed } from '../../src/predict.js';

const on = (inputCol, more) => ({ inputCol, outputCol: 'out', ...more });
const outputs = async (stage, data) => (await stage.transform(data)).column('out').toArray();
const tokens = (params, ...text) => outputs(new ml.RegexTokenizer(on('text', params)), { text });

describe('RegexTokenizer', () => {
  // What Java 17 gives. test/spark/patterns.test.js asks Java itself.
  test.each([
    ['\\s+', true, 'a\u00a0b\u2003c\vd', ['a\u00a0b\u2003c', 'd']],
    ['(?U)\\s+', true, 'a\u00a0b', ['a', 'b']],
    ['\\W+', true, 'Naïve 東京', ['na', 've']],
    ['(?U)\\w+', false, 'Naïve 東京 नमस्ते', ['naïve', '東京', 'नमस्ते']],
    ['\\b\\w+\\b', false, 'café au lait', ['au', 'lait']],
    ['\\p{Alpha}+', false, 'café', ['caf']],
    ['\\p{Punct}', true, 'a$b¿c', ['a', 'b¿c']],
    ['[a-z&&[^aeiou]]+', false, 'strength', ['str', 'ngth']],
    ['(,|;)', true, 'a,b;c', ['a', 'b', 'c']],
    ['\\w+$', false, 'one two\n', ['two']],
    ['.+', false, 'a\u0085b', ['a', 'b']],
    ['\\Q.*\\E', true, 'a.*b.c', ['a', 'b.c']],
    ['a++a', false, 'aaa', []],
    ['\\p{So}{2}', false, 'a😀😂😀', ['😀😂']],
    ['', true, 'a😀', ['a', '😀']],
  ])('%s', async (pattern, gaps, text, expected) => {
    expect(await tokens({ pattern, gaps }, text)).toEqual([expected]);
    expect(await tokens({ pattern, gaps }, text, text)).toEqual([expected, expected]);
  });

  test('keeps empty words as Java does, if asked', async () => {
    const found = await tokens({ pattern: ',', minTokenLength: 0 }, ',a,,b,,', ',', '');
    expect(found).toEqual([['', 'a', '', 'b'], [], ['']]);
  });

  test.each([
    ['(a)\\1', /a back reference/],
    ['\\p{InGreek}', /does not take \\p\{InGreek\}/],
    ['(?x) a', /the flag x/],
    ['(?iu)é', /the flag i with u/],
    ['(|a)*', /prefers to match nothing/],
    ['(\\b|a){2}', /repeated group/],
    ['(a*\\b){2}', /can match nothing/],
    ['[a', /not closed/],
    ['a)', /closes nothing/],
    ['*', /repeats nothing/],
    ['('.repeat(1e4), /limit of 64/],
    [/\w+/, /a string in Java's syntax/],
  ])('refuses %s', (pattern, message) => {
    expect(() => new ml.RegexTokenizer({ pattern })).toThrow(message);
  });

  test('names the pattern when it exhausts the stack', () =>
    expect(tokens({ pattern: '(?:\\w|-)+', gaps: false }, 'a'.repeat(2e7))).rejects.toThrow(
      /repeats a group too often/,
    ));

  test('finds one run of characters as a search does', () => {
    const text = fc
      .tuple(
        fc.string({ unit: fc.constantFrom(...'ab _é東\u0301’'), maxLength: 200, size: 'max' }),
        fc.constantFrom('', '', '😀a'),
      )
      .map((parts) => parts.join(''));
    const edge = fc.constantFrom('', '\\b');
    const run = fc.tuple(
      fc.constantFrom('', '(?U)'),
      edge,
      fc.constantFrom('\\w', '\\W', '\\p{L}', '.'),
      fc.constantFrom('', '+', '{2}', '{2,3}', '{3,}'),
      edge,
    );
    const property = fc.asyncProperty(run, fc.boolean(), text, text, async (parts, gaps, ...texts) => {
      const [pattern, params] = [parts.join(''), { gaps, minTokenLength: 0 }];
      const searched = await tokens({ ...params, pattern: `${pattern}(?=)` }, ...texts);
      expect(await tokens({ ...params, pattern }, ...texts)).toEqual(searched);
    });
    return fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe('StopWordsRemover', () => {
  test("has Spark's languages", () => {
    const english = new ml.StopWordsRemover().getStopWords();
    expect([english.length, ml.StopWordsRemover.loadDefaultStopWords('english')]).toEqual([181, english]);
    expect(ml.StopWordsRemover.loadDefaultStopWords('russian')).toContain('что');
    expect(() => ml.StopWordsRemover.loadDefaultStopWords('klingon')).toThrow(/one of "english", "danish"/);
  });

  test.each([
    [{}, ['İ', 'ı']],
    [{ locale: 'tr' }, ['I', 'ı']],
    [{ caseSensitive: true }, ['İ', 'I', 'ı', 'ΑΣ']],
  ])('ignores case by %j', async (params, expected) => {
    const remover = new ml.StopWordsRemover(on('words', { stopWords: ['i', 'ας'], ...params }));
    expect(await outputs(remover, [{ words: ['İ', 'I', 'ı', 'i', 'ΑΣ'] }])).toEqual([expected]);
  });
});

const word = fc.constantFrom('a', 'b', 'a b', '', 'é', '東京', '😀', '10', '__proto__', 'constructor');
const documents = fc.array(fc.array(word, { maxLength: 12 }), { minLength: 1, maxLength: 12 });
const countOf = (words, wanted) => words.filter((own) => own === wanted).length;

test('the pattern for Chinese and Japanese takes each letter, kana too', async () => {
  const [words] = await tokens({ pattern: '\\w+|\\p{L}', gaps: false }, '東京のタワーは 333m。');
  expect(words).toEqual([...'東京のタワーは', '333m']);
});

test('NGram and CountVectorizer give what plain loops give', () => {
  const params = fc.record({
    vocabSize: fc.integer({ min: 1, max: 12 }),
    minDF: fc.constantFrom(1, 2, 0.3),
    minTF: fc.constantFrom(1, 2, 0.25),
    binary: fc.boolean(),
  });
  const property = fc.asyncProperty(documents, fc.integer({ min: 1, max: 3 }), params, async (words, n, own) => {
    const runs = words.map((row) => row.slice(n - 1).map((_, i) => row.slice(i, i + n).join(' ')));
    // Slices keep the whole dictionary.
    const all = await new ml.NGram({ inputCol: 'words', outputCol: 'runs', n }).transform({
      words: [['x', 'y', 'z'], ...words],
    });
    const frame = all.slice(1);
    expect(frame.column('runs').toArray()).toEqual(runs);

    const least = (limit, total) => (limit < 1 ? limit * total : limit);
    const vocabulary = [...new Set(runs.flat())]
      .filter((run) => runs.filter((row) => row.includes(run)).length >= least(own.minDF, runs.length))
      .sort()
      .sort((a, b) => countOf(runs.flat(), b) - countOf(runs.flat(), a))
      .slice(0, own.vocabSize);
    const fitting = new ml.CountVectorizer(on('runs', own)).fit(frame);
    if (vocabulary.length === 0)
      return void (await expect(fitting).rejects.toThrow(/the vocabulary of column "runs" is empty/));
    const model = await fitting;
    expect(model.vocabulary).toEqual(vocabulary);
    const kept = (count, row) => (count >= least(own.minTF, row.length) ? Math.min(count, own.binary ? 1 : count) : 0);
    const expected = runs.map((row) => vocabulary.map((run) => kept(countOf(row, run), row)));
    expect((await outputs(model, frame)).map((vector) => vector.toArray())).toEqual(expected);
    const served = await loadServed(model.toBytes());
    expect(runs.map((row) => served.predictRow({ runs: row }).out.toArray())).toEqual(expected);
  });
  return fc.assert(property, { seed: 2, numRuns: 150 });
});

test('a vocabulary counts the rows that it was chosen from as it counts any others', async () => {
  const text = ['b a b c', 'c c d', '', 'a e e e'];
  const words = () => new ml.Tokenizer({ inputCol: 'text', outputCol: 'words' }).transform({ text });
  const training = await words();
  const fit = (vocabSize) => new ml.CountVectorizer(on('words', { vocabSize })).fit(training);
  for (const model of [await fit(2), await fit(4)])
    expect(await outputs(model, training)).toEqual(await outputs(model, await words()));
});

test.each([3, 2 ** 31 - 1])('HashingTF counts at %d positions', (numFeatures) => {
  const hasher = new ml.HashingTF(on('words', { numFeatures }));
  const property = fc.asyncProperty(documents, async (words) => {
    for (const [row, { indices, values }] of (await outputs(hasher, { words })).entries()) {
      const positions = words[row].map((own) => hasher.indexOf(own));
      expect([...indices]).toEqual([...new Set(positions)].sort((a, b) => a - b));
      expect([...values]).toEqual(Array.from(indices, (position) => countOf(positions, position)));
    }
  });
  return fc.assert(property, { seed: 3, numRuns: 30 });
});

test('null is an error with its row, in every text stage', async () => {
  const data = { text: ['a', null], words: [['a'], null] };
  const stages = [
    new ml.RegexTokenizer(on('text')),
    ...[ml.StopWordsRemover, ml.NGram, ml.CountVectorizer, ml.HashingTF].map((kind) => new kind(on('words'))),
    ml.CountVectorizerModel.fromVocabulary(['a'], on('words')),
  ];
  for (const stage of stages)
    await expect((stage.fit ?? stage.transform).call(stage, data)).rejects.toThrow(/has null in row 1/);
});

test('words keep their rows through a selection, a union and Arrow', async () => {
  const frame = await new ml.Tokenizer(on('text')).transform({ text: ['a b', 'c', 'b b d'] });
  const other = ml.DataFrame.from([
    { text: 'x', out: null },
    { text: 'y', out: ['d', 'y'] },
  ]);
  const mixed = frame.slice(1).union(other).sort({ column: 'text', descending: true });
  const expected = [['d', 'y'], null, ['c'], ['b', 'b', 'd']];
  for (const own of [mixed, ml.DataFrame.from(mixed.toArrow())]) expect(own.column('out').toArray()).toEqual(expected);
});

test('texts sort by their code units, and equal ones keep their order', () => {
  const text = fc.tuple(
    fc.constantFrom('', 'x'.repeat(40)),
    fc.string({ unit: fc.constantFrom(...'\0a\uffff😀'), maxLength: 4 }),
  );
  const texts = fc.array(
    text.map((parts) => parts.join('')),
    { maxLength: 400, size: 'max' },
  );
  const check = (all) =>
    expect([...finishNow(sortTexts(all))]).toEqual(
      [...all.keys()].sort((a, b) => Number(all[a] > all[b]) - Number(all[a] < all[b])),
    );
  fc.assert(
    fc.property(texts, (all) => void check(all)),
    { seed: 4, numRuns: 40 },
  );
});
