// Each feature stage's output columns.
import { ModelFormatError } from '../core/errors.js';
import { formatCount } from '../core/text.js';
import type { FeatureType, ParamsOf } from '../definitions/all.js';
import { thresholdsByColumn } from '../definitions/features/binarizer.js';
import { bucketNames, splitsByColumn } from '../definitions/features/bucketizer.js';
import { columnPairs, type ColumnParams } from '../definitions/features/columns.js';
import { categoriesOf, oneHotSize } from '../definitions/features/encoding.js';
import { hashPosition } from '../definitions/features/hashing.js';
import { surrogateOf } from '../definitions/features/imputer.js';
import { labelValue, unknownCategories } from '../definitions/features/index-to-string.js';
import { countProducts, expand } from '../definitions/features/polynomial-expansion.js';
import { encodingsOf, MISSING_CATEGORY, targetPairs } from '../definitions/features/target-encoder.js';
import type { Fitted } from '../formats/fitted-stage.js';
import { INDICATOR } from '../linalg/feature-groups.js';
import {
  type Columns,
  eachPair,
  inexpressibleOutput,
  type OnnxColumn,
  type Outputs,
  type OutputTable,
} from './columns.js';
import { asFloat32, countTo, indexColumn, isIndexOf, joinColumns, oneHotColumn, partOf } from './encoding.js';
import { formulaOutputs } from './formula.js';
import type { Graph } from './graph.js';
import { VECTOR_OUTPUTS } from './vectors.js';

/** A table of constants in the graph has at most this many entries. */
const MAX_TABLE = 2 ** 24;

/** Each product gathers its `degree` factors, from the features and a 1 beside them. */
function polynomial(graph: Graph, { tensor, width }: OnnxColumn, degree: number): OnnxColumn {
  const size = countProducts(width, degree) - 1;
  if (size * degree > MAX_TABLE)
    throw new ModelFormatError(
      `a PolynomialExpansion to ${formatCount(size)} features is too large for a dense graph. Lower its degree, or serve the model with orthant/predict.`,
    );
  const factors = new Int32Array(size * degree).fill(width);
  const times = (product: number[], feature: number, power: number): number[] =>
    product.concat(Array(power).fill(feature));
  expand(countTo(width), degree, [], times, (position, product) => factors.set(product, position * degree));
  const padded = graph.op('Pad', [tensor, graph.integers([0, 0, 0, 1]), 1]);
  const gathered = graph.op('Gather', [padded, graph.integers(factors, [size, degree])], { axis: 1 });
  const overFactors = { axes: Int32Array.of(2), keepdims: 0 };
  const zeros = graph.op('ReduceMax', [graph.toFloat(graph.op('Equal', [gathered, 0]))], overFactors);
  const products = graph.op('Where', [
    graph.op('Equal', [zeros, 1]),
    0,
    graph.op('ReduceProd', [gathered], overFactors),
  ]);
  return { tensor: products, width: size, isVector: true };
}

function indexedValues(
  { type, params, state: { categories } }: Fitted<'VectorIndexerModel'>,
  columns: Columns,
  input: string,
): OnnxColumn {
  const [{ graph }, width] = [columns, categories.length];
  const x = columns.ofWidth(input, width);
  const most = categories.reduce((count, values) => Math.max(count, values?.length ?? 0), 1);
  const table = new Float32Array(width * most).fill(NaN);
  categories.forEach((values, j) =>
    table.set(asFloat32(values ?? [], type, 'values', 'Index that feature as text, with a StringIndexer.'), j * most),
  );
  const matches = graph.toFloat(graph.op('Equal', [graph.lifted(x, 2), graph.floats(table, [width, most])]));
  // From 1, so that 0 stands for no match.
  const places = graph.op('MatMul', [matches, graph.floats(countTo(most).map((i) => i + 1))]);
  const isCategorical = graph.op('Greater', [graph.floats(categories.map((values) => Number(values !== null))), 0]);
  const isIndexed = graph.op('And', [isCategorical, graph.op('Not', [graph.op('IsNaN', [x])])]);
  const isUnseen = graph.op('Equal', [places, 0]);
  if (params.handleInvalid !== 'keep') columns.refuseWhere(graph.op('And', [isIndexed, isUnseen]));
  const counts = graph.floats(categories.map((values) => values?.length ?? 0));
  const indices = graph.op('Where', [isUnseen, counts, graph.op('Sub', [places, 1])]);
  return { tensor: graph.op('Where', [isIndexed, indices, x]), width, isVector: true };
}

/** A number's position follows from its column's name alone. A missing one adds nothing. */
function hashedNumbers({ inputCols, numFeatures }: ParamsOf<'FeatureHasher'>, columns: Columns): OnnxColumn {
  const { graph } = columns;
  const x = graph.join(inputCols.map((name) => columns.ofWidth(name, 1)));
  const positions = inputCols.map((name) => hashPosition(name, numFeatures));
  const used = [...new Set(positions)];
  const adding = positions.flatMap((position) => [...used, -1].map((own) => Number(own === position)));
  const present = graph.op('Where', [graph.op('IsNaN', [x]), 0, x]);
  const sums = graph.op('MatMul', [present, graph.floats(adding, [positions.length, used.length + 1])]);
  const sources = new Int32Array(numFeatures).fill(used.length);
  used.forEach((position, i) => (sources[position] = i));
  return { tensor: graph.column(sums, sources), width: numFeatures, isVector: true };
}

function targetMeans(
  { type, params, state }: Fitted<'TargetEncoderModel'>,
  columns: Columns,
  input: string,
  index: number,
): OnnxColumn {
  const [{ graph }, x, column] = [columns, columns.ofWidth(input, 1), state.columns[index]];
  // No value may pass for the category of missing ones.
  const unsigned = graph.op('Where', [graph.op('Less', [x, 0]), 0.5, x]);
  const tensor = graph.op('LabelEncoder', [graph.op('Where', [graph.op('IsNaN', [x]), MISSING_CATEGORY, unsigned])], {
    keys_floats: asFloat32([...column.categories], type, 'categories', 'Number them with a StringIndexer.'),
    values_floats: Float32Array.from(encodingsOf(column, state.prior, params.smoothing)),
    default_float: { float: params.handleInvalid === 'keep' ? state.prior : NaN },
  });
  columns.refuseWhere(graph.op('IsNaN', [tensor]));
  return { tensor, width: 1 };
}

const NO_HASH = 'ONNX has no operator that hashes text';
const NO_WORDS = 'ONNX has no tensor for lists of words';

function wordLists({ type, params }: { readonly type: string; readonly params: ColumnParams }): Outputs {
  return columnPairs(params).map(({ output }) => inexpressibleOutput(type, output, NO_WORDS, { type: 'strings' }));
}

export const FEATURE_OUTPUTS: OutputTable<FeatureType> = {
  ...VECTOR_OUTPUTS,
  RFormulaModel: formulaOutputs,

  TargetEncoderModel: (stage, columns) =>
    targetPairs(stage.params).map(({ input, output }, index) => [
      output,
      { make: () => targetMeans(stage, columns, input, index) },
    ]),

  VectorAssembler({ params: { inputCols, outputCol, handleInvalid } }, columns) {
    const make = (): OnnxColumn =>
      joinColumns(
        columns.graph,
        inputCols.map((name) => partOf(columns, name, handleInvalid)),
      );
    return [[outputCol, { make }]];
  },

  ImputerModel: ({ params, state }, columns) =>
    eachPair(params, (input, index) => {
      const [{ graph }, x] = [columns, columns.ofWidth(input, 1)];
      const isMissing = graph.op('Or', [graph.op('IsNaN', [x]), graph.op('Equal', [x, params.missingValue])]);
      const surrogate = surrogateOf(state, index, columns.inputs.get(input)?.type === 'integer');
      return { tensor: graph.op('Where', [isMissing, surrogate, x]), width: 1 };
    }),

  StringIndexerModel: ({ type, params, state: { labelsArray } }, columns) =>
    eachPair(
      params,
      (input, index) => ({
        tensor: indexColumn(columns, type, input, labelsArray[index], params.handleInvalid),
        width: 1,
      }),
      (index) => ({ categories: categoriesOf(labelsArray[index], params.handleInvalid) }),
    ),

  IndexToString: ({ params }, columns) =>
    eachPair(
      params,
      (input) => {
        const [{ graph }, labels] = [columns, params.labels ?? columns.categoriesOf(input)];
        if (!labels) throw unknownCategories(input);
        const x = columns.ofWidth(input, 1);
        columns.refuseWhere(
          graph.op('Not', [graph.op('Or', [isIndexOf(graph, x, labels.length), graph.op('IsNaN', [x])])]),
        );
        if (params.outputType === 'string') return { tensor: x, width: 1, labels };
        const values_floats = Float32Array.from(labels, (label) => Number(labelValue(label, params.outputType)));
        if (params.outputType !== 'double' && values_floats.some((value) => Math.abs(value) > 2 ** 24))
          throw new ModelFormatError(
            "the labels are too long for ONNX's float32. Set the IndexToString's outputType to 'string'.",
            { option: 'outputType' },
          );
        const keys_floats = Float32Array.from(labels.keys());
        return {
          tensor: graph.op('LabelEncoder', [x], { keys_floats, values_floats, default_float: { float: NaN } }),
          width: 1,
        };
      },
      () => ({ type: params.outputType }),
    ),

  OneHotEncoderModel: ({ params, state }, columns) =>
    eachPair(params, (input, index) => {
      const [{ graph }, x, count] = [columns, columns.ofWidth(input, 1), state.categorySizes[index]];
      const isKnown = isIndexOf(graph, x, count);
      if (params.handleInvalid !== 'keep') columns.refuseWhere(graph.op('Not', [isKnown]));
      return oneHotColumn(graph, graph.op('Where', [isKnown, x, count]), oneHotSize(count, params));
    }),

  VectorIndexerModel: (stage, columns) => eachPair(stage.params, (input) => indexedValues(stage, columns, input)),

  // Limits are rounded as the inputs are, so that a value which equals one still does.
  Binarizer({ params }, columns) {
    const [{ graph }, thresholds] = [columns, thresholdsByColumn(params)];
    const binarize = (input: string, index: number): OnnxColumn => {
      const { tensor, width, isVector } = columns.get(input);
      const bits = graph.toFloat(graph.op('Greater', [tensor, thresholds[index]]));
      // A missing number stays missing, but within a vector NaN gives what 0 does.
      const forNaN = isVector ? Number(thresholds[index] < 0) : NaN;
      return { tensor: graph.op('Where', [graph.op('IsNaN', [tensor]), forNaN, bits]), width, isVector };
    };
    return eachPair(params, binarize, () => ({ categories: INDICATOR }));
  },

  Bucketizer({ type, params }, columns) {
    const [{ graph }, lists] = [columns, splitsByColumn(params)];
    const bucket = (input: string, index: number): OnnxColumn => {
      const [x, splits] = [
        columns.ofWidth(input, 1),
        asFloat32(lists[index], type, 'splits', 'Scale that column, or use fewer splits.'),
      ];
      const isMissing = graph.op('IsNaN', [x]);
      columns.refuseWhere(graph.op('Or', [graph.op('Less', [x, splits[0]]), graph.op('Greater', [x, splits.at(-1)!])]));
      if (params.handleInvalid !== 'keep') columns.refuseWhere(isMissing);
      const passed = graph.sum(graph.toFloat(graph.op('GreaterOrEqual', [x, graph.floats(splits.subarray(1, -1))])));
      return { tensor: graph.op('Where', [isMissing, splits.length - 1, passed]), width: 1 };
    };
    return eachPair(params, bucket, (index) => ({ categories: bucketNames(lists[index], params.handleInvalid) }));
  },

  PolynomialExpansion: ({ params }, columns) =>
    eachPair(params, (input) => polynomial(columns.graph, columns.get(input), params.degree)),

  FeatureHasher({ type, params }, columns) {
    const { inputCols, outputCol, categoricalCols, numFeatures } = params;
    // A model from Spark does not know which of its inputs are text.
    const isNumber = (name: string): boolean => columns.typeOf(name) === 'double' || columns.typeOf(name) === 'integer';
    if (categoricalCols.length > 0 || !inputCols.every(isNumber) || numFeatures > MAX_TABLE)
      return [inexpressibleOutput(type, outputCol, NO_HASH, { type: 'vector', size: numFeatures })];
    return [[outputCol, { make: () => hashedNumbers(params, columns) }]];
  },

  // ONNX cannot read numbers from text, so the graph takes the numbers themselves.
  NumberParserModel: ({ params }, columns) =>
    eachPair(params, (input) => {
      const [{ graph }, x] = [columns, columns.asNumbers(input)];
      const isInfinite = graph.op('IsInf', [x]);
      if (params.handleInvalid !== 'keep') columns.refuseWhere(isInfinite);
      return { tensor: graph.op('Where', [isInfinite, NaN, x]), width: 1 };
    }),

  DateFeatures({ type, params: { inputCols, outputCol, outputCols, parts } }) {
    const facts = outputCols ? {} : ({ type: 'vector', size: inputCols.length * parts.length } as const);
    return (outputCols ?? [outputCol!]).map((name) =>
      inexpressibleOutput(type, name, 'ONNX has no calendar', facts, outputCols),
    );
  },
  HashingTF: ({ type, params }) => [
    inexpressibleOutput(type, params.outputCol!, NO_HASH, { type: 'vector', size: params.numFeatures }),
  ],
  CountVectorizerModel: ({ type, params, state }) => [
    inexpressibleOutput(type, params.outputCol!, NO_WORDS, { type: 'vector', size: state.vocabulary.length }),
  ],
  Tokenizer: wordLists,
  RegexTokenizer: wordLists,
  StopWordsRemover: wordLists,
  NGram: wordLists,
};
