// The status line, the questions about the file, and the warnings.
import { element, part } from './dom.js';

export function say(text, hasFailed = false) {
  part('status').textContent = text;
  part('status').classList.toggle('failed', hasFailed);
}

export function showWarnings(warnings) {
  part('warnings').replaceChildren(...Array.from(new Set(warnings), (text) => element('li', {}, text)));
}

function questionBox({ id, text, choices }) {
  const radio = ([value, words]) => element('label', {}, element('input', { type: 'radio', name: id, value }), words);
  return element('fieldset', { id: `question-${id}` }, element('legend', {}, text), ...choices.map(radio));
}

/** An answered question stays, so that the answer can be changed, and so that it keeps the focus. */
export function showQuestions({ questions, answers }) {
  if (questions.size === 0) part('questions').replaceChildren();
  for (const [id, question] of questions) {
    const box = part(`question-${id}`) ?? part('questions').appendChild(questionBox(question));
    for (const radio of box.elements) radio.checked = radio.value === (answers[id] ?? question.guess);
  }
}
