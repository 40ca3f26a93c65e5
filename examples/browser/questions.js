// What the page asks where a file can be read in two ways. Each choice is a pair of an answer and its text.
import { counted } from './wording.js';

const quote = JSON.stringify;

export const decimalQuestion = (evidence) => ({
  id: 'decimal',
  text: `${evidence} How are the numbers written?`,
  choices: [
    ['.', 'Commas group thousands, as in 1,234.5'],
    [',', 'A comma is the decimal mark, as in 1.234,5'],
  ],
});

export const dateQuestion = (evidence) => ({
  id: 'dateOrder',
  text: `${evidence} Which comes first in a date?`,
  choices: [
    ['dmy', 'The day: 01/02 is 1 February'],
    ['mdy', 'The month: 01/02 is 2 January'],
  ],
});

export const headerQuestion = (isHeader) => ({
  id: 'header',
  text: 'Does the first row hold the names of the columns?',
  choices: [
    ['yes', 'Yes, it holds the names'],
    ['no', 'No, it is data'],
  ],
  guess: isHeader ? 'yes' : 'no',
});

const keepOrDrop = (id, text) => ({
  id,
  text,
  choices: [
    ['drop', 'Leave it out'],
    ['keep', 'Keep it as data'],
  ],
});

export const TOTAL_QUESTION = keepOrDrop('total', 'The last row looks like a total of the others.');
export const UNITS_QUESTION = keepOrDrop('units', 'The row under the names looks like units, or a second header.');

export const endQuestion = (problem, numRows) => ({
  id: 'end',
  text: `${problem} If that line is a note under the table, the table can end there.`,
  choices: [['here', `Read only the ${counted(numRows, 'row')} above it`]],
});

export const cellEvidence = (column, cell) => `Column ${quote(column)} has ${quote(cell)}.`;

/**
 * The reader keeps "$1,200", and dates beside a "?", as text. So the doubt about them comes later, in a warning,
 * which unlike an error has no fields.
 */
export function questionIn(warning) {
  const amount = /^(Column .*) does not show its decimal mark, so (".*") is read as (\S+)\. /s.exec(warning);
  if (amount) return decimalQuestion(`${amount[1]} has ${amount[2]}, which without an answer is read as ${amount[3]}.`);
  const date = /^(Column .*) is not used\. It has dates such as (".*"), and none shows/s.exec(warning);
  return date && dateQuestion(`${date[1]} has ${date[2]}, and without an answer is left out.`);
}
