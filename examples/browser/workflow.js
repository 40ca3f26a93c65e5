// The page's state, and the work that changes it: loading a file, designing a pipeline, and training it.
import { clearColumns, drawColumns, showColumns } from './columns.js';
import { showControls, uploadKey } from './controls.js';
import { DATASETS } from './datasets.js';
import { keepingFocus, part } from './dom.js';
import { DEFAULT_MODEL, MODELS } from './models.js';
import { say, showQuestions, showWarnings } from './notices.js';
import { showPreview } from './preview.js';
import { questionIn } from './questions.js';
import { fetchFile, isJson, readTable } from './reading.js';
import { clearResults, progressListener, showResults } from './results.js';
import { applicable, design, survey, surveyLikelyLabel, train } from './training.js';
import { clearTryRow, showAnswer, showTryRow } from './try-row.js';
import { counted, errorText, withoutOptions } from './wording.js';

const state = {
  uploads: new Map(),
  /** The chosen entry of the list of data, and its file. */
  source: undefined,
  file: undefined,
  /** About how to read the file, by the question's id. */
  questions: new Map(),
  answers: {},
  frame: undefined,
  label: undefined,
  /** The split for that label, and the report on it before any choice. */
  surveyed: undefined,
  /** What the user asked for. A choice that does not apply now may apply again later. */
  choices: { task: undefined, model: DEFAULT_MODEL, roles: new Map(), steps: undefined, backend: 'auto' },
  /** Whether the choices cannot be trained. */
  isBlocked: false,
  /** `loading`, `designing` or `training`. */
  work: undefined,
};
let running;

function redraw(change = () => {}) {
  keepingFocus(part('dataset'), () => {
    change();
    showControls(state);
    showQuestions(state);
  });
}

/** One piece of work at a time. New work cancels what is under way, and clears the results that it outdates. */
async function start(kind, work) {
  running?.abort();
  const { signal } = (running = new AbortController());
  Object.assign(state, { work: kind, isBlocked: false });
  redraw(() => {
    clearResults();
    clearTryRow();
  });
  try {
    await work(signal);
  } catch (error) {
    if (!signal.aborted) say(errorText(error), true);
  }
  if (signal.aborted) return;
  state.work = undefined;
  redraw();
}

/** Work that was cancelled must not change the state any more. */
async function unlessAborted(signal, promise) {
  const result = await promise;
  signal.throwIfAborted();
  return result;
}

function forgetSurvey() {
  state.surveyed = undefined;
  clearColumns();
  showWarnings([]);
}

function forgetTable() {
  state.frame = undefined;
  forgetSurvey();
  showPreview(undefined);
}

function ask(question) {
  if (!state.questions.has(question.id)) state.questions.set(question.id, question);
}

/** A warning that the user can settle becomes a question. */
function warn(warnings) {
  const asked = (warning) => !isJson(state.file) && questionIn(warning);
  warnings.map(asked).filter(Boolean).forEach(ask);
  showWarnings([...state.surveyed.warnings, ...warnings.filter((own) => !asked(own)).map(withoutOptions)]);
}

async function prepare(signal) {
  try {
    state.surveyed ??= await unlessAborted(signal, survey(state.frame, state.label, signal));
    const pipeline = await unlessAborted(signal, design(state.surveyed, state.choices, signal));
    showColumns(pipeline.report, applicable(state.surveyed, state.choices).roles);
    warn(pipeline.report.warnings);
    redraw();
    return pipeline;
  } catch (error) {
    signal.throwIfAborted();
    state.isBlocked = true;
    showWarnings([]);
    // The roles stay within reach, since they may be what is wrong.
    if (state.surveyed) showColumns(state.surveyed.report, applicable(state.surveyed, state.choices).roles);
    throw error;
  }
}

const description = ({ file, frame }) =>
  `${file.name} has ${counted(frame.count(), 'row')} and ${counted(frame.columns.length, 'column')}.`;

async function load(signal) {
  redraw(forgetTable);
  const sample = DATASETS[state.source];
  const upload = state.uploads.get(state.source);
  say(`Reading ${upload?.name ?? sample.file}…`);
  state.file = upload ?? (await unlessAborted(signal, fetchFile(sample.file, signal)));
  if (!state.file) {
    forgetSource();
    return say(`${sample.file} could not be fetched.`, true);
  }
  const { frame, questions } = await unlessAborted(signal, readTable(state.file, state.answers, signal));
  questions.forEach(ask);
  if (!frame) return say(`${state.file.name} needs an answer before it can be read.`);
  if (!frame.columns.includes(state.label)) {
    state.surveyed = await unlessAborted(signal, surveyLikelyLabel(frame, signal));
    state.label = state.surveyed?.label ?? frame.columns.at(-1);
  }
  state.frame = frame;
  showPreview(frame);
  await prepare(signal);
  say(description(state));
}

function redesign(status = description(state)) {
  say(status);
  start('designing', prepare);
}

/** With no entry chosen in the list, the same one can be chosen again. */
function forgetSource() {
  Object.assign(state, { source: undefined, label: undefined, questions: new Map(), answers: {} });
  Object.assign(state.choices, { task: undefined, roles: new Map() });
}

export function chooseSource(source) {
  // A file that is opened again has likely been mended, and is still about the same thing.
  const label = DATASETS[source]?.label ?? (source === state.source ? state.label : undefined);
  forgetSource();
  Object.assign(state, { source, label });
  start('loading', load);
}

export function chooseFile(file) {
  state.uploads.set(uploadKey(file.name), file);
  chooseSource(uploadKey(file.name));
}

export function answer(id, value) {
  state.answers[id] = value;
  start('loading', load);
}

export function chooseLabel(label) {
  [state.label, state.choices.task] = [label, undefined];
  forgetSurvey();
  redesign();
}

/** Of the task, the model, the steps or the backend. */
export function choose(name, value) {
  state.choices[name] = value;
  redesign();
}

export function chooseRole(column, role) {
  const found = state.surveyed.report.columns.find(({ name }) => name === column).role;
  if (role === found) state.choices.roles.delete(column);
  else state.choices.roles.set(column, role);
  redesign();
}

export function startTraining() {
  say('Training…');
  // The button stays in view beside a long list of columns, far below where the score will be.
  part('status').scrollIntoView({ block: 'nearest' });
  start('training', async (signal) => {
    const pipeline = await prepare(signal);
    const { isTrees } = MODELS[applicable(state.surveyed, state.choices).model];
    const options = { backend: isTrees ? 'cpu' : state.choices.backend, signal, onProgress: progressListener(signal) };
    const result = await unlessAborted(signal, train(state.surveyed, pipeline, options));
    warn([...pipeline.report.warnings, ...result.warnings]);
    showResults(result);
    showTryRow(result);
  });
}

/** Some browsers reset the controls of a page that they bring back from their cache. */
export function restore() {
  redraw();
  drawColumns();
  showAnswer();
}

export function cancel() {
  if (state.work === 'training') return redesign('Cancelled.');
  forgetSource();
  start(undefined, () => {
    redraw(forgetTable);
    say('Cancelled.');
  });
}
