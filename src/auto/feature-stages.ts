// The stages that take each column from its role to the features that an estimator needs.
import type { DecimalMark, VectorColumn } from '../columns/column.js';
import { formatCount } from '../core/text.js';
import { MILLISECONDS_PER_DAY } from '../core/time-zone.js';
import { type DatePart, PARTS } from '../definitions/features/date-features.js';
import { CountVectorizer } from '../features/count-vectorizer.js';
import { IDF } from '../features/idf.js';
import { Imputer } from '../features/imputer.js';
import { MaxAbsScaler } from '../features/max-abs-scaler.js';
import { MinMaxScaler } from '../features/min-max-scaler.js';
import { NumberParser } from '../features/number-parser.js';
import { OneHotEncoder } from '../features/one-hot-encoder.js';
import { QuantileDiscretizer } from '../features/quantile-discretizer.js';
import { StandardScaler } from '../features/standard-scaler.js';
import { StringIndexer } from '../features/string-indexer.js';
import { TargetEncoder } from '../features/target-encoder.js';
import { RegexTokenizer } from '../features/text-transformers.js';
import { Binarizer, DateFeatures, Normalizer, VectorAssembler } from '../features/transformers.js';
import type { PipelineStage } from '../pipeline/stages.js';
import type { Needs } from './estimator.js';
import type { Feature } from './roles.js';

/** A name like this one that no column has, and that it never gives again. */
export type Namer = (name: string) => string;

/** For target encoding. A label of more than two classes has no mean. */
export interface Target {
  readonly labelCol: string;
  readonly targetType: 'binary' | 'continuous';
}

/** The days that dates must span for a part to tell more than their trend. */
const CYCLES: Partial<Record<DatePart, number>> = { hour: 0, weekday: 7, day: 60, month: 60, dayOfYear: 365 };
const FOR_TREES_ONLY: readonly DatePart[] = ['day', 'dayOfYear'];
const DATE_CHECKS = 2000;
/** Fewer gaps than this say too little to be a feature. */
const LEAST_GAPS = 5;
const NUM_BUCKETS = 10;
/** With fewer texts, a word that is in only one of them is kept. */
const MANY_TEXTS = 200;

/** The inputs and outputs of one stage that takes several columns. */
class Pairs {
  readonly inputCols: string[] = [];
  readonly outputCols: string[] = [];

  add(input: string, output: string): string {
    this.inputCols.push(input);
    this.outputCols.push(output);
    return output;
  }

  /** None, if there is no column. */
  stage(make: (columns: { inputCols: string[]; outputCols: string[] }) => PipelineStage): PipelineStage[] {
    return this.inputCols.length > 0 ? [make({ inputCols: this.inputCols, outputCols: this.outputCols })] : [];
  }
}

const countGaps = (values: Float64Array): number =>
  values.reduce((count, value) => count + Number(Number.isNaN(value)), 0);

function partsOf(times: Float64Array, forTrees: boolean): DatePart[] {
  const known = times.filter(Number.isFinite).sort();
  const days = (known.at(-1)! - known[0]) / MILLISECONDS_PER_DAY;
  const some = known.filter((_, i) => i % Math.ceil(known.length / DATE_CHECKS) === 0);
  const varies = (part: DatePart): boolean => new Set(some.map((time) => PARTS[part](new Date(time), time))).size > 1;
  const parts = Object.keys(CYCLES) as DatePart[];
  return parts.filter((part) => days >= CYCLES[part]! && (forTrees || !FOR_TREES_ONLY.includes(part)) && varies(part));
}

export class FeatureStages {
  private readonly parsed: Record<DecimalMark, Pairs> = { '.': new Pairs(), ',': new Pairs() };
  private readonly filled = new Pairs();
  private readonly binned = new Pairs();
  private readonly indexed = new Pairs();
  private readonly oneHot = new Pairs();
  private readonly averaged = new Pairs();
  /** Those that serve one column each. */
  private readonly single: PipelineStage[] = [];
  private readonly toScale: string[] = [];
  private readonly withGaps: string[] = [];
  private readonly finished: string[] = [];

  constructor(
    private readonly needs: Needs,
    private readonly free: Namer,
    private readonly target: Target | undefined,
  ) {}

  /** Whether any feature is other than a plain number. */
  get hasIndicators(): boolean {
    return this.finished.length + this.withGaps.length > 0;
  }

  /** Returns what is done with the column, in words. */
  add(feature: Feature): string {
    const { name, role, levels } = feature;
    if (role === 'number') return this.addNumber(feature);
    if (role === 'category') return `It is ${this.category(name, levels!.numDistinct)}.`;
    if (role === 'date') return this.addDate(feature);
    if (role === 'text') return this.addText(feature);
    return role === 'vector' ? this.addVector(feature) : '';
  }

  /** The last one writes `featuresCol`. */
  stages(featuresCol: string): PipelineStage[] {
    const { free, target } = this;
    const handleInvalid = 'keep';
    const last: PipelineStage[] = [];
    const joined = (inputCols: string[], name: string): string => {
      const outputCol = free(name);
      last.push(new VectorAssembler({ inputCols, outputCol, handleInvalid }));
      return outputCol;
    };
    const inputs = [...this.finished];
    if (this.toScale.length > 0) {
      inputs.unshift(free('scaled'));
      last.push(
        new StandardScaler({ inputCol: joined(this.toScale, 'numbers'), outputCol: inputs[0], withMean: true }),
      );
    }
    if (this.withGaps.length > 0) {
      const [inputCol, outputCol] = [joined(this.withGaps, 'withGaps'), free('ones')];
      inputs.push(free('has'));
      // Spark has no stage that marks gaps. The first of these takes every number to about 1, and NaN is not above 0.
      last.push(new MinMaxScaler({ inputCol, outputCol, min: 1, max: 1 + 1e-12 }));
      last.push(new Binarizer({ inputCol: outputCol, outputCol: inputs.at(-1) }));
    }
    return [
      ...(['.', ','] as const).flatMap((decimal) =>
        this.parsed[decimal].stage((columns) => new NumberParser({ ...columns, decimal, handleInvalid })),
      ),
      ...this.single,
      ...this.filled.stage((columns) => new Imputer({ ...columns, strategy: 'median' })),
      ...this.indexed.stage((columns) => new StringIndexer({ ...columns, handleInvalid })),
      ...this.binned.stage(
        (columns) => new QuantileDiscretizer({ ...columns, numBuckets: NUM_BUCKETS, handleInvalid }),
      ),
      ...this.oneHot.stage((columns) => new OneHotEncoder(columns)),
      ...this.averaged.stage(
        (columns) => new TargetEncoder({ ...columns, ...target, smoothing: 10, numFolds: 5, handleInvalid }),
      ),
      ...last,
      new VectorAssembler({ inputCols: inputs, outputCol: featuresCol, handleInvalid }),
    ];
  }

  private addNumber({ name, column, numbers, levels }: Feature): string {
    const { values, verdict, numInvalid } = numbers!;
    const isParsed = column.type === 'string' || numInvalid > 0;
    const input = isParsed ? this.parsed[verdict?.format.decimal ?? '.'].add(name, this.free(`${name}_number`)) : name;
    const isDiscrete = this.needs.numbers === 'binned' && levels!.numDistinct <= NUM_BUCKETS;
    const treatment = isDiscrete ? this.category(input, 1) : this.number(input, name, countGaps(values));
    return `It is ${isParsed ? 'parsed, and then ' : ''}${treatment}.`;
  }

  private number(input: string, name: string, numGaps: number): string {
    const { needs, free } = this;
    if (needs.numbers === 'raw') return (this.finished.push(input), 'used as it is');
    if (needs.numbers === 'binned') {
      this.finished.push(this.oneHot.add(this.binned.add(input, free(`${name}_bucket`)), free(`${name}_in`)));
      return `cut into up to ${NUM_BUCKETS} ranges`;
    }
    const treatment = this.ready(this.filled.add(input, free(`${name}_filled`)));
    if (numGaps === 0) return treatment ? 'scaled' : 'used as it is';
    const isMarked = needs.numbers === 'scaled' && numGaps >= LEAST_GAPS;
    if (isMarked) this.withGaps.push(input);
    return `filled with its median${treatment}${isMarked ? ', with a feature that marks the gaps' : ''}`;
  }

  /** Takes a column of numbers without gaps. */
  private ready(name: string): string {
    const isScaled = this.needs.numbers === 'scaled';
    (isScaled ? this.toScale : this.finished).push(name);
    return isScaled ? ' and scaled' : '';
  }

  private category(input: string, count: number, isCycle = false): string {
    const { needs, free } = this;
    const index = this.indexed.add(input, free(`${input}_index`));
    const isMany = count > needs.oneHot && !isCycle;
    if (count <= needs.indexed || (isMany && !this.target && needs.fearsRarity))
      return (this.finished.push(index), 'one categorical feature');
    if (isMany && this.target)
      return `encoded by each category's mean label${this.ready(this.averaged.add(index, free(`${input}_mean`)))}`;
    this.finished.push(this.oneHot.add(index, free(`${input}_is`)));
    return 'one-hot encoded';
  }

  private addDate({ name, dates }: Feature): string {
    const { times, order: dateOrder } = dates!;
    const forTrees = this.needs.numbers === 'raw';
    const cycles = partsOf(times, forTrees);
    const parts: DatePart[] = ['epochDays', ...cycles];
    const outputCols = parts.map((part) => this.free(`${name}_${part}`));
    this.single.push(new DateFeatures({ inputCols: [name], outputCols, parts, dateOrder, handleInvalid: 'keep' }));
    this.number(outputCols[0], outputCols[0], countGaps(times));
    for (const output of outputCols.slice(1))
      if (forTrees) this.finished.push(output);
      else this.category(output, 1, true);
    if (cycles.length === 0) return 'It gives a trend.';
    return `It gives a trend, and its ${new Intl.ListFormat('en-GB').format(cycles.map((part) => part.replace('OfYear', ' of the year')))}${forTrees ? '' : ' one-hot encoded'}.`;
  }

  private addText({ name, column, levels, wording }: Feature): string {
    const [{ words: form, vocabSize }, { free, single }] = [this.needs, this];
    let inputCol = name;
    const then = (suffix: string, make: (columns: { inputCol: string; outputCol: string }) => PipelineStage): void => {
      const outputCol = free(`${name}_${suffix}`);
      single.push(make({ inputCol, outputCol }));
      inputCol = outputCol;
    };
    if (wording)
      then(
        'words',
        (columns) => new RegexTokenizer({ ...columns, pattern: wording.pattern, gaps: false, handleInvalid: 'keep' }),
      );
    const minDF = (levels?.numPresent ?? column.length) >= MANY_TEXTS && wording?.recurs ? 2 : 1;
    then(
      form === 'presence' ? 'has' : 'count',
      (columns) => new CountVectorizer({ ...columns, vocabSize, minDF, binary: form === 'presence' }),
    );
    if (form === 'tf-idf') {
      then('idf', (columns) => new IDF(columns));
      then('tfidf', (columns) => new Normalizer(columns));
    }
    this.finished.push(inputCol);
    const what = { presence: 'the presence', counts: 'the counts', 'tf-idf': 'the TF-IDF' }[form];
    return `It gives ${what} of up to ${formatCount(vocabSize)} words.`;
  }

  private addVector({ name, column }: Feature): string {
    if (this.needs.numbers !== 'scaled') return (this.finished.push(name), 'It is used as it is.');
    if ((column as VectorColumn).rows.layout === 'dense') return (this.toScale.push(name), 'It is scaled.');
    const outputCol = this.free(`${name}_scaled`);
    this.single.push(new MaxAbsScaler({ inputCol: name, outputCol }));
    this.finished.push(outputCol);
    return 'It is scaled, and stays sparse.';
  }
}
