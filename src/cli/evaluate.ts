import { counted } from '../auto/report.js';
import { requireRows } from '../columns/access.js';
import { countingRowsOf } from '../columns/row-origins.js';
import { DataError, ModelFormatError } from '../core/errors.js';
import type { Run } from '../core/run.js';
import { quote, quoteAll, suggest } from '../core/text.js';
import { DataFrame } from '../data/frame.js';
import { MissingTypedColumn } from '../data/io/csv/layout.js';
import type { AnyPredictionModel } from '../estimators/prediction-model.js';
import { splitAtPredictor } from '../pipeline/pipeline.js';
import { advisingFlags } from './advice.js';
import type { Command, Result } from './arguments.js';
import { dataFlags, openData, type Rows, withDataRun } from './data-file.js';
import type { Expected } from './formats.js';
import { ModelInput } from './model-input.js';
import { labelOfModel, type ModelLabel } from './model-label.js';
import { openFitted } from './open-model.js';
import { RowTally, scorable } from './scorable.js';
import { score, scoreLines, type Scores } from './score.js';

/** Such as `2 rows whose "late" is missing`, for each kind of row that has no usable label. */
function unscored({ unlabelled, unknown, unknownLabels }: RowTally, { name, values }: ModelLabel): string[] {
  const whose = (count: number): string => `${counted(count, 'row')} whose ${quote(name)} is`;
  const kind = values ? 'a class that the model was not trained on' : 'no finite number';
  return [
    ...(unlabelled > 0 ? [`${whose(unlabelled)} missing`] : []),
    ...(unknown > 0 ? [`${whose(unknown)} ${kind}, such as ${quoteAll([...unknownLabels])}`] : []),
  ];
}

class Evaluation {
  private readonly tally = new RowTally();
  /** A stage may skip further rows. */
  private numScored = 0;

  constructor(
    private readonly input: ModelInput,
    private readonly label: ModelLabel,
    private readonly run: Run,
  ) {}

  get expected(): Expected {
    const [{ expected }, { name, type, values }] = [this.input, this.label];
    const isText = type ? type === 'string' : this.label.categories && values!.some((own) => typeof own === 'string');
    return {
      ...expected,
      texts: [...(expected.texts ?? []), ...(isText ? [name] : [])],
      takesGapMarks: (column) => column === name || !!expected.takesGapMarks?.(column),
    };
  }

  async resultOn(data: Rows): Promise<Result> {
    const { tally, label, run } = this;
    const scoring =
      data instanceof DataFrame ? this.score(data, data) : data.peek(run, (first, scan) => this.score(first, scan));
    const scores = await scoring.catch((error) => {
      const hasNone = error instanceof DataError && !error.column && tally.usable === 0;
      const reasons = hasNone ? unscored(tally, label) : [];
      if (reasons.length === 0) throw error;
      const classes = tally.unknown > 0 && label.values ? ` Its classes are ${quoteAll(label.values)}.` : '';
      throw new DataError(`no row can be scored: the data has ${reasons.join(', and ')}.${classes}`);
    });
    const skippedRows = tally.usable - this.numScored;
    for (const rows of unscored(tally, label)) run.warn(`The scores leave out ${rows}.`);
    if (skippedRows > 0) run.warn(`The scores leave out ${counted(skippedRows, 'row')} that the model's stages skip.`);
    return {
      json: {
        label: label.name,
        scoredRows: this.numScored,
        unlabelledRows: tally.unlabelled,
        unknownLabelRows: tally.unknown,
        skippedRows,
        scores,
      },
      text: `On ${counted(this.numScored, 'row')}\n${scoreLines(scores)}`,
    };
  }

  private async score(sample: DataFrame, rows: Rows): Promise<Scores> {
    const { input, label, run } = this;
    requireRows(sample);
    if (!sample.data.has(label.name)) throw noLabel(label.name, sample.columns);
    if (label.event !== undefined) sample.require(label.event);
    const { before, last } = splitAtPredictor(input.model);
    const model = this.weighing(last, sample);
    const beside = [label.name, label.event, model.columnName('weightCol'), model.columnName('offsetCol')].filter(
      (name): name is string => sample.data.has(name!),
    );
    const columns = new Set([...input.columnsIn(input.withoutOutputs(sample)), ...beside]);
    const featuresOf = async (batch: DataFrame): Promise<DataFrame> => {
      const kept = scorable(batch, label, this.tally);
      const features = await countingRowsOf(kept, (async () => input.featuresIn(input.withoutOutputs(kept)))());
      const whole = features.withData(new Map([...features.data, ...kept.select(beside).data]));
      const output = await before.transform(whole, run.options);
      this.numScored += output.count();
      return output;
    };
    if (rows instanceof DataFrame)
      return countingRowsOf(
        rows,
        featuresOf(rows).then((own) => score(model, own, run)),
      );
    const features = rows.derive(
      () => featuresOf,
      () => columns,
    );
    return features.peek(run, (_, scan) => score(model, scan, run));
  }

  /** Weights often serve only the training, and a file to test on has none. */
  private weighing(model: AnyPredictionModel, sample: DataFrame): AnyPredictionModel {
    const name = model.columnName('weightCol');
    if (!name || sample.data.has(name) || this.input.makes(name)) return model;
    this.run.warn(
      `The model was trained with the weights in ${quote(name)}, which the data lacks. Each row counts once.`,
    );
    return model.copy().setAnyParams({ weightCol: '' });
  }
}

function noLabel(name: string, columns: readonly string[]): DataError {
  const near = suggest(name, columns).replace(/^Choose from/, 'Its columns are');
  return new DataError(`the data has no column ${quote(name)}, which is the model's label. ${near}`, { column: name });
}

export const evaluate: Command<typeof dataFlags> = {
  summary: 'Score a saved model on rows that have labels',
  takes: ['MODEL', 'DATA...'],
  flags: dataFlags,

  async run([modelPath, ...paths], flags) {
    const model = await openFitted(modelPath);
    const label = labelOfModel(model);
    if (!label) throw new ModelFormatError(`${modelPath} has no stage that predicts`);
    async function work(run: Run): Promise<Result> {
      const evaluation = new Evaluation(new ModelInput(model), label!, run);
      try {
        return await evaluation.resultOn(await openData(paths, flags, run, evaluation.expected));
      } catch (error) {
        // The reader misses a label of text before any row is seen.
        const cause = (error as Error).cause;
        const isLabel = cause instanceof MissingTypedColumn && cause.column === label!.name;
        throw isLabel ? noLabel(cause.column, cause.names) : error;
      }
    }
    return advisingFlags([], (warn) => withDataRun('Scoring', flags, work, warn));
  },
};
