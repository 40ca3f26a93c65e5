import { type ColumnRole, ROLES } from '../auto/report.js';
import { checkChoice, checkSeed, param, type Values } from '../core/param.js';
import { BACKENDS } from '../core/run.js';
import { quote } from '../core/text.js';
import { UsageError } from './arguments.js';
import { dataFlags } from './data-file.js';
import { ESTIMATORS } from './pipeline-for.js';

function parseRoles(given: unknown, name: string): Record<string, ColumnRole> {
  function refuse(): never {
    throw new UsageError(
      `${name} must be pairs such as zip=category,notes=text, or a JSON object, got ${quote(given)}`,
    );
  }
  function pairs(): string[][] {
    if (given?.constructor === Object) return Object.entries(given);
    if (typeof given !== 'string' || /^\s*\{/.test(given)) refuse();
    return given.split(',').map((pair) => /^(.+)=([^=]*)$/s.exec(pair)?.slice(1) ?? refuse());
  }
  return Object.fromEntries(
    pairs().map(([column, role]) => [column, checkChoice(role, `the role of ${quote(column)}`, ROLES)]),
  );
}

export const trainFlags = {
  label: param.string({
    default: undefined,
    doc: 'The column to predict. The task, the features and the estimator then follow from the table.',
  }),
  exclude: param.strings({ default: [], doc: 'With --label: the columns to leave out, as id,notes.' }),
  task: param.choice({
    of: ['classification', 'regression'],
    default: undefined,
    doc: "With --label: classification or regression. By default the label's values tell.",
  }),
  roles: param.custom(
    {
      default: undefined,
      doc: `With --label: what to take some columns for, as zip=category,notes=text or as JSON. The roles are ${ROLES.join(', ')}.`,
    },
    parseRoles,
  ),
  formula: param.string({
    default: undefined,
    doc: 'In place of --label: the label and the features, as "late ~ hour + origin". Without either: "label ~ .".',
  }),
  estimator: param.string({
    default: undefined,
    doc: `One of ${ESTIMATORS.join(', ')}. With --label, boosted trees by default. With --help it lists its parameters.`,
  }),
  out: param.string({ default: undefined, doc: 'The file to save the model in. A name that ends in .onnx gets ONNX.' }),
  report: param.string({ default: undefined, doc: 'The HTML file to write a report in.' }),
  overwrite: param.boolean({ default: false, doc: 'Replace an earlier model or report.' }),
  holdout: param.number({
    default: 0.2,
    min: 0,
    below: 1,
    doc: 'The share of the rows that the model is scored on, and not trained on.',
  }),
  seed: param.custom({ default: 0, doc: 'The seed of the split, and of the estimator if it is given.' }, checkSeed),
  dropNulls: param.boolean({
    default: false,
    doc: 'With a formula: leave out the rows with a missing value in a column that is used.',
  }),
  handleInvalid: param.choice({
    of: ['error', 'keep'],
    default: undefined,
    doc: 'With a formula: whether a missing or new category, or for trees a missing number, is an error or is kept. Trees keep by default.',
  }),
  backend: param.choice({ of: BACKENDS, default: 'auto', doc: `One of ${BACKENDS.join(', ')}.` }),
  ...dataFlags,
};

export type TrainFlags = Values<typeof trainFlags>;

const NEED_LABEL = ['exclude', 'task', 'roles'];
/** With why a pipeline for a raw table has no use for each. */
const NEED_FORMULA = {
  formula: 'A formula names its own label, and --exclude leaves columns out.',
  handleInvalid: 'With --label, gaps and new categories are always kept.',
  dropNulls: 'With --label, a gap in a feature costs no row, and rows without a label are always left out.',
};

/** `given` has the flags' names. */
export function checkCombination(given: { has(flag: string): boolean }): void {
  if (!given.has('label')) {
    const stray = NEED_LABEL.find((flag) => given.has(flag));
    if (stray) throw new UsageError(`--${stray} needs --label`);
    return;
  }
  for (const [flag, reason] of Object.entries(NEED_FORMULA))
    if (given.has(flag)) throw new UsageError(`--${flag} does not go with --label. ${reason}`);
}
