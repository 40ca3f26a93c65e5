// Stages that Spark and we each have, but which in a pipeline would fail there, or compute something else.
import { quote } from '../../core/text.js';
import { columnPairs } from '../../definitions/features/columns.js';
import type { FormulaState } from '../../definitions/features/formula-terms.js';
import { asFitted } from '../built-in-stages.js';
import type { Fitted } from '../fitted-stage.js';
import { paramsOf, type SavedStage, unwrap } from '../saved-stage.js';
import { indexInInteraction } from './interactions.js';

const emptyCategory = (name: string): string =>
  `column ${quote(name)} has the category "", which Spark cannot one-hot encode. Give it a name`;
const isBoolean = (name: string): string =>
  `column ${quote(name)} holds booleans, which Spark cannot index or interact. Make it numbers or text, here and there`;

/** What is known of the columns, as the stages add them. */
class Walk {
  /** Why Spark could not one-hot encode a column. */
  private readonly unencodable = new Map<string, string>();

  constructor(private readonly types: Map<string, string>) {}

  *problemsOf(stage: Fitted): Generator<string> {
    if (stage.type === 'RFormulaModel') yield* this.formula(stage.state);
    if (!/^(ImputerModel|StringIndexerModel|OneHotEncoderModel|Bucketizer)$/.test(stage.type)) return;
    for (const [i, { input, output }] of columnPairs(paramsOf(stage.saved)).entries()) {
      if (stage.type === 'ImputerModel' && this.types.get(input) === 'integer' && !stage.state.truncates) {
        const surrogate = stage.state.surrogates[i];
        if (Number.isInteger(surrogate)) this.types.set(output, 'integer');
        else
          yield `Spark would cut the Imputer's ${surrogate} to a whole number in the integers of ${quote(input)}. Use the median, or make the column floats, here and there`;
      } else if (stage.type === 'StringIndexerModel') {
        if (this.types.get(input) === 'boolean') yield isBoolean(input);
        if (stage.state.labelsArray[i].includes('')) this.unencodable.set(output, emptyCategory(input));
      } else if (stage.type === 'Bucketizer' && stage.params.handleInvalid === 'keep') {
        this.unencodable.set(output, `Spark cannot one-hot encode the bucket that 'keep' adds to ${quote(output)}`);
      } else if (stage.type === 'OneHotEncoderModel' && this.unencodable.has(input)) {
        // A model from Spark has not counted that bucket.
        if (stage.state.labelsArray[i].length > 0) yield this.unencodable.get(input)!;
      }
    }
  }

  private *formula({ label, terms, categories, labelCategories }: FormulaState): Generator<string> {
    const interacting = terms.filter((term) => term.length > 1).flat();
    for (const name of labelCategories ? [label!, ...interacting] : interacting)
      if (this.types.get(name) === 'boolean') yield isBoolean(name);
    for (const [name, labels] of categories)
      if (labels.includes('') && terms.some((term) => term.length === 1 && term[0] === name)) yield emptyCategory(name);
  }
}

/** The first reason why Spark would not predict as the model does. */
export function disagreementWithSpark(model: SavedStage): string | undefined {
  const { stages, inputs } = unwrap(model);
  const walk = new Walk(new Map(inputs.map(({ name, type }) => [name, type])));
  const problems = stages.flatMap((stage) => asFitted(stage) ?? []).flatMap((stage) => [...walk.problemsOf(stage)]);
  return problems[0] ?? indexInInteraction(model);
}
