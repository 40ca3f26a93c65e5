// From a file to a table, or to the questions that must be answered first. Nothing here touches the page.
import { FileError, readCsv, readJson } from 'orthant';
import {
  cellEvidence,
  dateQuestion,
  decimalQuestion,
  endQuestion,
  headerQuestion,
  TOTAL_QUESTION,
  UNITS_QUESTION,
} from './questions.js';
import { MIN_ROWS } from './training.js';
import { counted, errorText } from './wording.js';

const MAX_TITLE_ROWS = 200;
const PROSE_BYTES = 4096;
const MEDIA = { image: 'a picture', audio: 'a recording', video: 'a video' };

export const isJson = ({ name }) => /\.(json|jsonl|ndjson)(\.gz)?$/i.test(name);

/** `undefined` if it fails. The reader could fetch too, but would not stop for the signal while it waits. */
export async function fetchFile(name, signal) {
  const response = await fetch(`data/${name}`, { signal }).catch(() => undefined);
  return response?.ok ? new File([await response.blob()], name) : undefined;
}

/** A cell as the file spells it. */
async function cellAt(file, options, { column, row }) {
  const settled = { decimal: '.', dateOrder: 'dmy', types: { [column]: 'string' }, maxRows: row + 1 };
  return (await readCsv(file, { ...options, ...settled })).column(column).get(row);
}

/** The reader can only skip rows at the top, so the header goes too, and its names are given. */
async function withoutUnits(file, options) {
  const namesAfter = async (skipRows) =>
    (await readCsv(file, { ...options, header: true, maxRows: 0, skipRows })).columns;
  const columns = await namesAfter(undefined);
  let titles = 0;
  while (titles < MAX_TITLE_ROWS && String(await namesAfter(titles)) !== String(columns)) titles++;
  return { header: false, columns, skipRows: titles + 2 };
}

/** The question that an error raises, and the reader's options for an answer to it. */
async function doubtIn(error, file, options) {
  const { option, column, row } = error;
  if (option === 'decimal' || option === 'dateOrder') {
    const ask = option === 'decimal' ? decimalQuestion : dateQuestion;
    return [ask(cellEvidence(column, await cellAt(file, options, error))), (answer) => ({ [option]: answer })];
  }
  if (option === 'maxRows') return [TOTAL_QUESTION, (answer) => ({ maxRows: answer === 'drop' ? row : Infinity })];
  if (option === 'skipRows')
    return [UNITS_QUESTION, (answer) => (answer === 'drop' ? withoutUnits(file, options) : { header: true })];
  // A malformed row, with a table above it.
  if (row >= MIN_ROWS) return [endQuestion(errorText(error), row), () => ({ maxRows: row })];
  throw error;
}

async function readDelimited(file, answers, signal) {
  const { decimal, dateOrder, header } = answers;
  let isGuess = false;
  // The reader's one warning about a single file is that it has guessed whether there is a header.
  const onWarning = () => (isGuess = true);
  const options = { decimal, dateOrder, header: header && header === 'yes', signal, onWarning };
  const questions = [];
  for (;;) {
    try {
      const frame = await readCsv(file, options);
      if (isGuess) questions.push(headerQuestion(frame.columns.some((name, j) => name !== `_c${j}`)));
      return { frame, questions };
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      const [question, optionsFor] = await doubtIn(error, file, options);
      if (questions.some(({ id }) => id === question.id)) throw error;
      questions.push(question);
      if (!answers[question.id]) return { questions };
      Object.assign(options, await optionsFor(answers[question.id]));
    }
  }
}

function whyUnusable(frame) {
  if (frame.columns.length === 0) return 'has no rows.';
  if (frame.columns.length === 1)
    return 'is not a table of at least two columns: one to predict, and one to predict it from.';
  if (frame.count() === 0) return 'has only one line, and no rows of data under it.';
  if (frame.count() >= MIN_ROWS) return undefined;
  return `has only ${counted(frame.count(), 'row')}. It takes at least ${MIN_ROWS} to train on some and score on the others.`;
}

/** Sentences have a space after each comma, so the reader takes them for a short or ragged table. */
async function refuseProse(file) {
  const text = await file.slice(0, PROSE_BYTES).text();
  if (/\p{L}+ \p{L}+ \p{L}+[.?!]\s/u.test(text) && !/[\t|]|[,;](?![\s"”]|\d{3}\b|$)/.test(text))
    throw new Error(`${file.name} looks like prose, not a table. Choose a CSV or JSON file.`);
}

/** Gives `questions`, and a `frame` unless one of them has no answer yet. */
export async function readTable(file, answers, signal) {
  const medium = MEDIA[file.type.split('/')[0]];
  if (medium) throw new Error(`${file.name} is ${medium}, not a table. Choose a CSV or JSON file.`);
  const reading = isJson(file)
    ? readJson(file, { signal }).then((frame) => ({ frame, questions: [] }))
    : readDelimited(file, answers, signal);
  const { frame, questions } = await reading.catch(async (error) => {
    if (!(error instanceof FileError)) throw error;
    await refuseProse(file);
    throw new Error(`The page cannot read this file. ${errorText(error)}`, { cause: error });
  });
  const problem = frame && whyUnusable(frame);
  if (problem || questions.some(({ id }) => id === 'end')) await refuseProse(file);
  if (problem) throw new Error(`${file.name} ${problem}`);
  return { frame, questions };
}
