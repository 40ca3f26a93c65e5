// What a formula learns from the rows: the categories of its factors, and its orthogonal polynomials.
import { numbersOrNaN } from '../columns/access.js';
import type { ColumnData } from '../columns/column.js';
import { findInBlocks, mapSteps } from '../core/in-blocks.js';
import type { Run, Steps } from '../core/run.js';
import { quote } from '../core/text.js';
import type { DataFrame } from '../data/frame.js';
import type { stringOrderType } from '../definitions/features/encoding.js';
import type { Call } from '../definitions/features/formula-calls.js';
import {
  callOf,
  columnOf,
  type Formula,
  type FormulaState,
  termColumns,
} from '../definitions/features/formula-terms.js';
import type { Learner } from '../framework/accumulator.js';
import { inputTypesOf } from '../framework/input-types.js';
import { countTexts, mergeTallies, rankLabels, type Tally } from './categories.js';
import { mergeSamples, orthogonalBasis, type PolynomialSample, polynomialSample } from './polynomial-basis.js';
import { presentValues } from './statistics/quantiles.js';

export interface Resolved {
  readonly formula: Formula;
  readonly indexesLabel: boolean;
}

/** What follows from the columns' types, and so from the first block. */
interface Layout extends Resolved, Pick<FormulaState, 'vectorSizes'> {
  /** The text columns and the calls of `factor` in the terms. */
  readonly texts: readonly string[];
  readonly polynomials: readonly Call[];
}

/** The first cell of a text column that does not read as a number. */
interface Word {
  readonly row: number;
  readonly text: string;
}

interface Counted {
  readonly layout: Layout;
  readonly numRows: number;
  /** For each of `texts`, and one more for a label to index. */
  readonly tallies: readonly Tally[];
  readonly words: readonly (Word | undefined)[];
  readonly samples: readonly PolynomialSample[];
}

const isWord = (text: string): boolean => Number.isNaN(Number(text));

function layoutOf(block: DataFrame, resolved: Resolved): Layout {
  const { formula } = resolved;
  const texts = [...new Set(formula.terms.flat())].filter((name) => {
    const call = callOf(formula, name);
    return call ? call.fn === 'factor' : block.require(name).type === 'string';
  });
  const vectorSizes = inputTypesOf(block, termColumns(formula)).flatMap(({ name, size }) =>
    size ? [[name, size] as const] : [],
  );
  const polynomials = (formula.calls ?? []).filter(({ fn, isRaw }) => fn === 'poly' && !isRaw);
  return { ...resolved, texts, vectorSizes, polynomials };
}

/** The category 2 of a `factor` is spelt `2`, whatever its column's type. */
function spellingWhole(column: ColumnData): ColumnData {
  const own = column.whole ?? column;
  return own.type === 'double' ? { ...own, spellsWhole: true } : own;
}

function* firstWord(column: ColumnData, { texts }: Tally): Steps<Word | undefined> {
  if (column.type !== 'string' || (yield* findInBlocks(texts.length, (i) => isWord(texts[i]))) < 0) return undefined;
  const textAt = (row: number): string => column.dictionary[column.codes[row]];
  const row = yield* findInBlocks(column.length, (own) => !column.nulls?.[own] && isWord(textAt(own)), 2 ** 14);
  return row < 0 ? undefined : { row, text: textAt(row) };
}

function* countBlock(block: DataFrame, layout: Layout): Steps<Counted> {
  const { formula, texts, indexesLabel } = layout;
  const columns = texts.map((name) => spellingWhole(block.require(columnOf(formula, name))));
  if (indexesLabel) {
    const label = block.require(formula.label!);
    columns.push(formula.labelFunction ? spellingWhole(label) : label);
  }
  const tallies = yield* mapSteps(columns, countTexts);
  const words = yield* mapSteps(texts.entries(), function* ([i, name]) {
    return callOf(formula, name) ? undefined : yield* firstWord(block.require(name), tallies[i]);
  });
  const samples = yield* mapSteps(layout.polynomials, function* (call) {
    return polynomialSample(call, yield* presentValues(numbersOrNaN(call.column, block.require(call.column))));
  });
  return { layout, numRows: block.count(), tallies, words, samples };
}

function* mergeCounted({ layout, numRows, tallies, words, samples }: Counted, later: Counted): Steps<Counted> {
  const moved = (word: Word | undefined): Word | undefined => word && { ...word, row: numRows + word.row };
  return {
    layout,
    numRows: numRows + later.numRows,
    tallies: yield* mergeTallies(tallies, later.tallies),
    words: words.map((word, i) => word ?? moved(later.words[i])),
    samples: yield* mapSteps(layout.polynomials.entries(), ([i, call]) =>
      mergeSamples(call, samples[i], later.samples[i]),
    ),
  };
}

/** One word in a file turns a column of numbers into text, and then each number into a category. */
function warnOfSpoiltNumbers(name: string, labels: readonly string[], word: Word | undefined, run: Run): void {
  if (!word || 10 * labels.filter(isWord).length >= labels.length) return;
  run.warn(
    `Nearly every category is a number: column ${quote(name)} must hold numbers to be used as one feature, but its type is string: row ${word.row} is ${quote(word.text)}.`,
  );
}

export function formulaLearner(
  resolve: (block: DataFrame) => Resolved,
  order: typeof stringOrderType.default,
  run: Run,
): Learner<Counted, FormulaState> {
  let known: Layout | undefined;
  return {
    measure: (block) => countBlock(block, (known ??= layoutOf(block, resolve(block)))),
    merge: mergeCounted,
    *finish({ layout: { formula, texts, vectorSizes, polynomials }, tallies, words, samples }) {
      const categories = yield* mapSteps(texts.entries(), function* ([i, name]): Steps<[string, string[]]> {
        const labels = yield* rankLabels(tallies[i], order);
        warnOfSpoiltNumbers(name, labels, words[i], run);
        return [name, labels];
      });
      const calls = yield* mapSteps(formula.calls ?? [], function* (call) {
        const sample = samples[polynomials.indexOf(call)];
        return sample ? { ...call, basis: yield* orthogonalBasis(call, sample) } : call;
      });
      const labels = tallies[texts.length];
      return {
        ...formula,
        ...(formula.calls && { calls }),
        categories,
        vectorSizes,
        labelCategories: labels && (yield* rankLabels(labels, 'frequencyDesc')),
      };
    },
  };
}
