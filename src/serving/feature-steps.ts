// The feature stages for one row. test/serving holds them to the bits of the stages that work on frames.
import type { SavedParams } from '../formats/saved-stage.js';
import { denseRows, type Rows } from '../linalg/rows.js';
import { checkSize, DenseVector, SparseVector, type Vector } from '../linalg/vector.js';
import { columnPairs, required } from '../predictors/features/column-pairs.js';
import {
  categoryIndex,
  dropsLast,
  type FormulaState,
  interact,
  isIndex,
  oneHot,
  oneHotSize,
  UNKNOWN,
} from '../predictors/features/encoding.js';
import { HashedRows, hashPosition, tokenize } from '../predictors/features/hashing.js';
import {
  binarizing,
  bucketOf,
  imputing,
  indexing,
  mapValues,
  rescaling,
  standardising,
  surrogateOf,
} from '../predictors/features/map-values.js';
import { expandRows } from '../predictors/features/polynomial.js';
import { asVector, type Cells } from './cells.js';

export type Step = (cells: Cells) => void;

/** A vector with one 1, or with none if `index` is `size` or more. */
interface OneHot {
  readonly index: number;
  readonly size: number;
}

type Part = number | OneHot | Rows;

/** Side by side. Dense, unless a sparse part makes the sparse form the smaller one. */
function join(parts: readonly Part[]): Vector {
  const [indices, values]: number[][] = [[], []];
  let [size, stored] = [0, 0];
  const add = (index: number, value: number): void => {
    stored++;
    if (value === 0) return;
    indices.push(size + index);
    values.push(value);
  };
  for (const part of parts) {
    if (typeof part === 'number') {
      add(0, part);
      size++;
    } else if ('index' in part) {
      if (part.index < part.size) add(part.index, 1);
      size += part.size;
    } else {
      for (let at = 0; at < part.values.length; at++)
        add(part.layout === 'dense' ? at : part.indices[at], part.values[at]);
      size += part.numCols;
    }
  }
  if (1.5 * stored < checkSize(size, 'the size of the joined vector')) return new SparseVector(size, indices, values);
  const dense = new Float64Array(size);
  for (let i = 0; i < indices.length; i++) dense[indices[i]] = values[i];
  return new DenseVector(dense);
}

function asRows(part: Part): Rows {
  if (typeof part === 'number') return denseRows(1, 1, Float64Array.of(part));
  return 'index' in part ? oneHot(Float64Array.of(part.index), part.size) : part;
}

function eachColumn(
  params: SavedParams,
  map: (cells: Cells, input: string, index: number) => unknown,
  fitted?: number,
): Step {
  const pairs = columnPairs(params, fitted);
  return (cells) => pairs.forEach(({ input, output }, index) => cells.add(output, map(cells, input, index)));
}

function indexOf(cells: Cells, name: string, labels: readonly string[], handling: string): number {
  const text = cells.text(name);
  const isNumber = typeof cells.row[name] === 'number' || typeof cells.row[name] === 'bigint';
  const index = text === null ? labels.length : categoryIndex(labels, text, isNumber);
  if (index === labels.length) cells.invalid(name, handling, 'The training data had no such category');
  return index;
}

function formulaStep(params: SavedParams, formula: FormulaState): Step {
  const { handleInvalid } = params;
  const [categories, drops] = [new Map(formula.categories), dropsLast(formula)];
  const factor = (cells: Cells, name: string, dropLast: boolean): Part => {
    const labels = categories.get(name);
    if (!labels) return cells.part(name, handleInvalid);
    return {
      index: indexOf(cells, name, labels, handleInvalid),
      size: oneHotSize(labels.length, { handleInvalid, dropLast }),
    };
  };
  const responses = [
    [formula.label, params.labelCol],
    [formula.event, params.censorCol],
  ];
  return (cells) => {
    const effects = formula.terms.map((term, i) =>
      term.length === 1
        ? factor(cells, term[0], drops[i])
        : term.map((name) => asRows(factor(cells, name, false))).reduce(interact),
    );
    cells.add(params.featuresCol, join(effects));
    for (const [input, output] of responses) {
      if (input === undefined || input === output || !cells.has(input)) continue;
      if (formula.labelCategories) cells.add(output, indexOf(cells, input, formula.labelCategories, handleInvalid));
      else cells.add(output, cells.get(input) === null ? null : cells.number(input));
    }
  };
}

/** `known` has the categories of the columns that earlier stages have indexed. */
export type StepMaker = (params: SavedParams, state: SavedParams, known: Map<string, readonly string[]>) => Step;

const withUnknown = (labels: readonly string[], params: SavedParams): readonly string[] =>
  params.handleInvalid === 'keep' ? [...labels, UNKNOWN] : labels;

export const FEATURE_STEPS: Record<string, StepMaker> = {
  VectorAssembler:
    ({ inputCols = [], outputCol, handleInvalid }) =>
    (cells) =>
      cells.add(outputCol, join(inputCols.map((name: string) => cells.part(name, handleInvalid)))),

  StringIndexerModel(params, { labelsArray }, known) {
    const pairs = columnPairs(params, labelsArray.length);
    pairs.forEach(({ output }, i) => known.set(output, withUnknown(labelsArray[i], params)));
    // A row to predict on has no label.
    return (cells) =>
      pairs.forEach(({ input, output }, i) =>
        cells.has(input)
          ? cells.add(output, indexOf(cells, input, labelsArray[i], params.handleInvalid))
          : cells.skip(output, input),
      );
  },

  IndexToString(params, _, known) {
    const labels: readonly string[] = params.labels ?? known.get(params.inputCol) ?? [];
    return eachColumn(params, (cells, input) => {
      const label = cells.get(input) === null ? null : labels[cells.number(input)];
      if (label === undefined) throw cells.bad(input, `It must be an index of one of the ${labels.length} labels.`);
      return label;
    });
  },

  OneHotEncoderModel: (params, { categorySizes }) =>
    eachColumn(
      params,
      (cells, input, i) => {
        const [value, count] = [cells.number(input), categorySizes[i]];
        if (!isIndex(value, count))
          cells.invalid(input, params.handleInvalid, `The training data had the indices 0 to ${count - 1}`);
        const [index, size] = [isIndex(value, count) ? value : count, oneHotSize(count, params as never)];
        return index < size ? new SparseVector(size, [index], [1]) : new SparseVector(size, [], []);
      },
      categorySizes.length,
    ),

  VectorIndexerModel: (params, { categories }) =>
    eachColumn(params, (cells, input) =>
      asVector(
        mapValues(
          cells.vector(input, categories.length),
          indexing(categories, (problem) => cells.invalid(input, params.handleInvalid, problem)),
        ),
      ),
    ),

  StandardScalerModel: (params, state) =>
    eachColumn(params, (cells, input) =>
      asVector(mapValues(cells.vector(input, state.mean.length), standardising(state as never, params as never))),
    ),

  MinMaxScalerModel: (params, state) =>
    eachColumn(params, (cells, input) =>
      asVector(mapValues(cells.vector(input, state.originalMin.length), rescaling(state as never, params as never))),
    ),

  ImputerModel(params, state) {
    const pairs = columnPairs(params, state.surrogates.length);
    return (cells) =>
      pairs.forEach(({ input, output }, i) => {
        const [value, hasIntegers] = [cells.number(input), cells.isInteger(input)];
        const surrogate = surrogateOf(state as never, i, hasIntegers);
        cells.add(output, imputing(surrogate, params.missingValue).map(value, 0, 0));
        if (hasIntegers && Number.isInteger(surrogate)) cells.markInteger(output);
      });
  },

  Binarizer: (params) =>
    eachColumn(params, (cells, input, i) => {
      const above = binarizing(params.thresholds?.[i] ?? params.threshold);
      if (cells.get(input) === null) return null;
      return cells.isVector(input)
        ? asVector(mapValues(cells.vector(input), above))
        : above.map(cells.number(input), 0, 0);
    }),

  Bucketizer: (params) =>
    eachColumn(params, (cells, input, i) => {
      const [value, splits] = [cells.number(input), params.splitsArray?.[i] ?? required(params.splits, 'splits')];
      if (value < splits[0] || value > splits.at(-1))
        throw cells.bad(input, `The splits run from ${splits[0]} to ${splits.at(-1)}.`);
      if (!Number.isNaN(value)) return bucketOf(value, splits);
      cells.invalid(input, params.handleInvalid, 'The value is missing');
      return splits.length - 1;
    }),

  PolynomialExpansion: (params) =>
    eachColumn(params, (cells, input) => asVector(expandRows(cells.vector(input), params.degree))),

  Tokenizer: (params) =>
    eachColumn(params, (cells, input) => {
      const text = cells.get(input);
      if (typeof text !== 'string') throw cells.bad(input, 'It must be text.');
      return tokenize(text);
    }),

  HashingTF: (params) =>
    eachColumn(params, (cells, input) => {
      const [words, rows] = [cells.get(input), new HashedRows(1)];
      if (!Array.isArray(words) || words.some((word) => typeof word !== 'string'))
        throw cells.bad(input, 'It must be a list of words.');
      for (const word of words) rows.add(hashPosition(word, params.numFeatures), 1);
      rows.endRow(params.binary);
      return asVector(rows.finish(params.numFeatures));
    }),

  FeatureHasher:
    ({ inputCols = [], outputCol, categoricalCols = [], numFeatures }) =>
    (cells) => {
      const rows = new HashedRows(1, inputCols.length);
      for (const name of inputCols) {
        const cell = cells.get(name);
        if (cell === null) continue;
        if (typeof cell === 'string' || typeof cell === 'boolean' || categoricalCols.includes(name))
          rows.add(hashPosition(`${name}=${cells.text(name)}`, numFeatures), 1);
        else rows.add(hashPosition(name, numFeatures), cells.number(name));
      }
      rows.endRow();
      cells.add(outputCol, asVector(rows.finish(numFeatures)));
    },

  RFormulaModel(params, state, known) {
    if (state.labelCategories) known.set(params.labelCol, withUnknown(state.labelCategories, params));
    return formulaStep(params, state as FormulaState);
  },
};
