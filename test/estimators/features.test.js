import { describe, expect, test } from 'vitest';
import * as orthant from '../../src/index.js';
import { expectClose } from '../support/close.js';

const { DataFrame, Estimator, loadModel, Pipeline, Vectors } = orthant;

const frame = DataFrame.from({
  word: ['b', 'a', 'b', 'c'],
  text: ['To be', 'or  NOT ', '', 'be be'],
  words: [['to', 'be'], ['or'], [], ['be', 'be']],
  when: ['2024-03-31T00:59Z', '2024-03-31T01:00Z', '2024-12-31T23:00Z', '1969-12-31'].map((text) => new Date(text)),
  x: [1, 2, 2, 7],
  gap: [1, null, NaN, 4],
  index: Int32Array.of(0, 2, 1, 0),
  v: [
    [2, 5],
    [0, 5],
    [4, 5],
    [2, 5],
  ],
  sparse: [
    [2, 0],
    [0, 0],
    [4, 3],
    [2, 0],
  ].map((values) => Vectors.dense(values).toSparse()),
});

const create = (type, params) =>
  new orthant[type]({ ...(type === 'RFormula' ? { featuresCol: 'out' } : { outputCol: 'out' }), ...params });
const fitted = async (stage, data = frame) => (stage instanceof Estimator ? stage.fit(data) : stage);
const outputOf = async (model, data = frame) =>
  (await model.transform(data))
    .column('out')
    .toArray()
    .map((cell) => cell?.toArray?.() ?? cell);

const inPairs = (...values) => [0, 2, 4, 6].map((at) => values.slice(at, at + 2));

const STAGES = [
  ['StringIndexer', { inputCol: 'word' }, [0, 1, 0, 2]],
  ['StringIndexer', { inputCol: 'x', stringOrderType: 'alphabetDesc' }, [2, 1, 1, 0]],
  ['IndexToString', { inputCol: 'index', labels: ['p', 'q', 'r'] }, ['p', 'r', 'q', 'p']],
  [
    'OneHotEncoder',
    { inputCol: 'index' },
    [
      [1, 0],
      [0, 0],
      [0, 1],
      [1, 0],
    ],
  ],
  [
    'VectorIndexer',
    { inputCol: 'sparse', maxCategories: 2 },
    [
      [2, 0],
      [0, 0],
      [4, 1],
      [2, 0],
    ],
  ],
  [
    'VectorAssembler',
    { inputCols: ['x', 'sparse'] },
    [
      [1, 2, 0],
      [2, 0, 0],
      [2, 4, 3],
      [7, 2, 0],
    ],
  ],
  [
    'StandardScaler',
    { inputCol: 'v', withMean: true, withStd: false },
    [
      [0, 0],
      [-2, 0],
      [2, 0],
      [0, 0],
    ],
  ],
  [
    'MinMaxScaler',
    { inputCol: 'v', max: 4 },
    [
      [2, 2],
      [0, 2],
      [4, 2],
      [2, 2],
    ],
  ],
  [
    'MinMaxScaler',
    { inputCol: 'sparse', min: -1 },
    [
      [0, -1],
      [-1, -1],
      [1, 1],
      [0, -1],
    ],
  ],
  ['Imputer', { inputCol: 'gap' }, [1, 2.5, 2.5, 4]],
  ['Imputer', { inputCol: 'gap', strategy: 'median' }, [1, 1, 1, 4]],
  ['Imputer', { inputCol: 'x', strategy: 'mode', missingValue: 7 }, [1, 2, 2, 2]],
  ['NumberParser', { inputCol: 'x' }, [1, 2, 2, 7]],
  ['Binarizer', { inputCol: 'x', threshold: 2 }, [0, 0, 0, 1]],
  [
    'Binarizer',
    { inputCol: 'sparse', threshold: -1 },
    [
      [1, 1],
      [1, 1],
      [1, 1],
      [1, 1],
    ],
  ],
  ['Bucketizer', { inputCol: 'gap', splits: [-Infinity, 1, 4], handleInvalid: 'keep' }, [1, 2, 2, 1]],
  [
    'PolynomialExpansion',
    { inputCol: 'v' },
    [
      [2, 4, 5, 10, 25],
      [0, 0, 5, 0, 25],
      [4, 16, 5, 20, 25],
      [2, 4, 5, 10, 25],
    ],
  ],
  [
    'FeatureHasher',
    { inputCols: ['word', 'gap', 'index'], categoricalCols: ['index'], numFeatures: 1 },
    [[3], [2], [NaN], [6]],
  ],
  ['Tokenizer', { inputCol: 'text' }, [['to', 'be'], ['or', '', 'not'], [''], ['be', 'be']]],
  ['HashingTF', { inputCol: 'words', numFeatures: 1 }, [[2], [1], [0], [2]]],
  ['RegexTokenizer', { inputCol: 'text' }, [['to', 'be'], ['or', 'not'], [], ['be', 'be']]],
  ['StopWordsRemover', { inputCol: 'words', stopWords: ['BE'] }, [['to'], ['or'], [], []]],
  ['NGram', { inputCol: 'words' }, [['to be'], [], [], ['be be']]],
  ['CountVectorizer', { inputCol: 'words', vocabSize: 2 }, inPairs(1, 0, 0, 1, 0, 0, 2, 0)],
  ['IDF', { inputCol: 'sparse', minDocFreq: 2 }, inPairs(...[2, 0, 0, 0, 4, 0, 2, 0].map((x) => x * Math.log(5 / 4)))],
  ['QuantileDiscretizer', { inputCol: 'x' }, [0, 1, 1, 1]],
  ['Normalizer', { inputCol: 'sparse' }, inPairs(1, 0, 0, 0, 0.8, 0.6, 1, 0)],
  ['RobustScaler', { inputCol: 'v', withCentering: true }, inPairs(0, 0, -1, 0, 1, 0, 0, 0)],
  ['MaxAbsScaler', { inputCol: 'sparse' }, inPairs(0.5, 0, 0, 0, 1, 1, 0.5, 0)],
  ['PCA', { inputCol: 'v', k: 1 }, [[2], [0], [4], [2]]],
  ['Interaction', { inputCols: ['x', 'sparse'] }, inPairs(2, 0, 0, 0, 8, 6, 14, 0)],
  ['ElementwiseProduct', { inputCol: 'sparse', scalingVec: [0.5, 2] }, inPairs(1, 0, 0, 0, 2, 6, 1, 0)],
  ['VectorSlicer', { inputCol: 'sparse', indices: [1, 0] }, inPairs(0, 2, 0, 0, 3, 4, 0, 2)],
  ['VarianceThresholdSelector', { featuresCol: 'v' }, [[2], [0], [4], [2]]],
  ['ChiSqSelector', { featuresCol: 'v', labelCol: 'index', numTopFeatures: 1 }, [[2], [0], [4], [2]]],
  [
    'UnivariateFeatureSelector',
    { featuresCol: 'v', labelCol: 'index', featureType: 'continuous', labelType: 'continuous', selectionThreshold: 1 },
    [[2], [0], [4], [2]],
  ],
  ['TargetEncoder', { inputCol: 'index', labelCol: 'x', targetType: 'continuous' }, [4, 2, 2, 4]],
  [
    'DateFeatures',
    { inputCols: ['when'], parts: ['year', 'hour'], timeZone: 'Europe/Paris' },
    inPairs(2024, 1, 2024, 3, 2025, 0, 1969, 1),
  ],
  [
    'RFormula',
    { formula: 'index ~ x + word:x' },
    [
      [1, 1, 0, 0],
      [2, 0, 2, 0],
      [2, 2, 0, 0],
      [7, 0, 0, 7],
    ],
  ],
];

describe.each(STAGES)('%s %j', (type, params, expected) => {
  test('gives its values, also after saving before or after the fit', async () => {
    const model = await fitted(await loadModel(create(type, params).toBytes()));
    expect(await outputOf(model)).toEqual(expected);
    expect(await outputOf(await loadModel(model.toBytes()))).toEqual(expected);
  });

  test('gives one row what it gives the frame, and no rows none', async () => {
    const model = await loadModel((await new Pipeline({ stages: [create(type, params)] }).fit(frame)).toBytes());
    const values = (row) => row.out?.toArray?.() ?? row.out;
    expect(frame.collect().map((row) => values(model.predictRow(row)))).toEqual(expected);
    expect(await outputOf(model, frame.slice(0, 0))).toEqual([]);
  });

  test('names itself when a column is absent or taken', async () => {
    await expect(
      fitted(create(type, params), { other: [1] }).then((model) => model.transform({ other: [1] })),
    ).rejects.toThrow(`${type}: there is no column`);
    await expect((await fitted(create(type, params))).transform(frame.withColumn('out', () => 0))).rejects.toThrow(
      /"out" already exists/,
    );
  });
});

test('every feature stage is in the sweep', () => {
  const isFeatureStage = (kind) =>
    kind.prototype instanceof Object &&
    ['fit', 'transform'].some((method) => method in kind.prototype) &&
    !kind.name.endsWith('Model') &&
    /outputCol|formula/.test(new kind().explainParams());
  expect(new Set(STAGES.map(([type]) => type))).toEqual(
    new Set(Object.keys(orthant).filter((name) => isFeatureStage(orthant[name]))),
  );
});

test.each([
  ['StringIndexer', { inputCol: 'word' }, { word: ['a', 'z', null] }, [1], [1, 3, 3]],
  [
    'VectorIndexer',
    { inputCol: 'v' },
    {
      v: [
        [4, 5],
        [4, 6],
      ],
    },
    [[2, 0]],
    [
      [2, 0],
      [2, 1],
    ],
  ],
  ['Bucketizer', { inputCol: 'x', splits: [0, 1, 2] }, { x: [2, NaN] }, [1], [1, 2]],
  [
    'RFormula',
    { formula: '~ word' },
    { word: ['a', 'z'] },
    [[0, 1]],
    [
      [0, 1, 0],
      [0, 0, 0],
    ],
  ],
  [
    'OneHotEncoder',
    { inputCol: 'index', dropLast: false },
    { index: [1, 9] },
    undefined,
    [
      [0, 1, 0, 0],
      [0, 0, 0, 1],
    ],
  ],
])('%s refuses, skips or keeps an unknown value', async (type, params, data, skipped, kept) => {
  const model = await fitted(create(type, params));
  await expect(model.transform(data)).rejects.toThrow(/in row 1/);
  if (skipped) expect(await outputOf(model.copy({ handleInvalid: 'skip' }), data)).toEqual(skipped);
  expect(await outputOf(model.copy({ handleInvalid: 'keep' }), data)).toEqual(kept);
});

test('numbers are spelt as Spark casts them, and any text is a category', async () => {
  const labelsOf = async (x) => (await create('StringIndexer', { inputCol: 'x' }).fit({ x })).labels;
  expect([
    await labelsOf([1, 1, 1e7]),
    await labelsOf(Int32Array.of(1)),
    await labelsOf(['__proto__', 'constructor']),
  ]).toEqual([['1.0', '1.0E7'], ['1'], ['__proto__', 'constructor']]);
  expect(await outputOf(await fitted(create('StringIndexer', { inputCol: 'index' })), { index: [2] })).toEqual([2]);
});

test('a row object hashes as the integer column that it was trained on', async () => {
  const model = await new Pipeline({
    stages: [create('FeatureHasher', { inputCols: ['index'], categoricalCols: ['index'] })],
  }).fit(frame);
  expect(model.predictRow({ index: 0 }).out).toEqual((await model.transform(frame)).head().out);
});

test("a row's output does not depend on the type that its batch suggests", async () => {
  const train = (stage, data) => new Pipeline({ stages: [stage] }).fit(data);
  const outputs = async (model, k) => (await model.transform({ k })).column('out').toArray();
  for (const k of [['10001', 'SW1'], [10001n, 2n ** 60n], Int32Array.of(10001)]) {
    const model = await train(
      create('FeatureHasher', { inputCols: ['k'], categoricalCols: typeof k[0] === 'string' ? [] : ['k'] }),
      { k },
    );
    expect((await outputs(model, [10001, 1.5]))[0]).toEqual((await outputs(model, k))[0]);
  }
  await expect(outputs(await train(create('FeatureHasher', { inputCols: ['k'] }), { k: [9] }), ['9'])).rejects.toThrow(
    /as it did in training/,
  );
  const assembler = await train(create('VectorAssembler', { inputCols: ['v', 'x'], handleInvalid: 'keep' }), frame);
  expect(assembler.predictRow({ v: null, x: 2 }).out.toArray()).toEqual([NaN, NaN, 2]);
});

test('a large mean costs the scaler no digits, and a constant column becomes 0', async () => {
  const data = { v: [0, 1, 2].map((i) => [1e9 + i, 0.1]) };
  expect(await outputOf(await create('StandardScaler', { inputCol: 'v', withMean: true }).fit(data), data)).toEqual([
    [-1, 0],
    [0, 0],
    [1, 0],
  ]);
});

test('a sparse expansion equals the dense one, and its features have names', async () => {
  const expansion = create('PolynomialExpansion', { inputCol: 'features', degree: 3 });
  const values = [2, 0, 3, 0, 5];
  expectClose(
    await outputOf(expansion, { features: [Vectors.dense(values).toSparse()] }),
    await outputOf(expansion, { features: [values] }),
    0,
  );
  const output = await expansion
    .setDegree(2)
    .transform(await new orthant.VectorAssembler({ inputCols: ['x', 'index'] }).transform(frame));
  expect(output.column('out').featureNames).toEqual(['x', 'x^2', 'index', 'x:index', 'index^2']);
});

test.each([
  ['y ~ . - c', 'a b', true],
  ['y ~ a*b - 1', 'a b a:b', false],
  ['y ~ 0 + a:(b + c) + b:a', 'a:b a:c', false],
  ['y ~ (a + b + c)^2 - `a`', 'b c a:b a:c b:c', true],
])('the formula %s has the terms %s', async (formula, terms, hasIntercept) => {
  const stage = new orthant.RFormula({ formula });
  expect([(await stage.fit({ y: [1], a: [1], b: [1], c: [1] })).terms.join(' '), stage.hasIntercept]).toEqual([
    terms,
    hasIntercept,
  ]);
});

test('a formula indexes a text label, needs none to predict, and replaces no column', async () => {
  const model = await new orthant.RFormula({ formula: 'word ~ x' }).fit(frame);
  expect([model.labels, (await model.transform(frame)).column('label').toArray()]).toEqual([
    ['b', 'a', 'c'],
    [0, 1, 0, 2],
  ]);
  expect((await model.transform({ x: [1] })).columns).toEqual(['x', 'features']);
  await expect(model.transform(frame.withColumnRenamed('gap', 'label'))).rejects.toThrow(
    /would replace the column "label"/,
  );
  expect(() => new orthant.RFormula({ formula: 'y ~ exp(x)' })).toThrow(/withColumn/);
  expect(() => new orthant.RFormula({ formula: `y ~ ${'('.repeat(1e5)}` })).toThrow(/limit of 64/);
});

test('a pipeline checks every column before it fits, and names reach the model', async () => {
  const stages = (last) => [
    new orthant.StringIndexer({ inputCol: 'word', outputCol: 'code' }),
    new orthant.OneHotEncoder({ inputCol: 'code', outputCol: 'is' }),
    new orthant.VectorAssembler({ inputCols: ['is', 'index'] }),
    new orthant.LinearRegression({ labelCol: 'x', regParam: 0.1 }),
    ...last,
  ];
  const reports = [];
  const late = new Pipeline({ stages: stages([create('Tokenizer', { inputCol: 'prediction' })]) });
  await expect(late.fit(frame, { onProgress: (report) => reports.push(report) })).rejects.toThrow(
    'Tokenizer: column "prediction" must hold text',
  );
  expect(reports).toEqual([]);
  const model = await new Pipeline({ stages: stages([]) }).fit(frame);
  expect(model.stages[3].featureNames).toEqual(['is_b', 'is_a', 'index']);
  expect(() => model.predictRow({ wurd: 'a', index: 1 })).toThrow('there is no column "word". Did you mean "wurd"?');
});

test('below a threshold of 0, Binarizer gives 1 for NaN within a vector, as Spark does', () => {
  const bitsAt = (threshold) =>
    new orthant.Binarizer({ inputCol: 'v', outputCol: 'bits', threshold })
      .predictRow({ v: Vectors.dense([NaN, -2, 2]) })
      .bits.toArray();
  expect([[...bitsAt(-1)], [...bitsAt(0)]]).toEqual([
    [1, 0, 1],
    [0, 0, 1],
  ]);
});
