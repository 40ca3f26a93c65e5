// Connects the page's controls to the workflow.
import { DATASETS } from './datasets.js';
import { isEnabled, part } from './dom.js';
import * as workflow from './workflow.js';

const on = (id, type, listener) => part(id).addEventListener(type, ({ target }) => listener(target));

on('dataset', 'change', ({ value }) => workflow.chooseSource(value));
on('upload', 'click', () => part('file').click());
on('file', 'change', (input) => {
  const [file] = input.files;
  // Otherwise the same file would be no change.
  input.value = '';
  if (file) workflow.chooseFile(file);
});
on('questions', 'change', ({ name, value }) => workflow.answer(name, value));
on('label', 'change', ({ value }) => workflow.chooseLabel(value));
for (const id of ['task', 'model', 'backend']) on(id, 'change', ({ value }) => workflow.choose(id, value));
on('steps', 'input', ({ validity, valueAsNumber }) =>
  workflow.choose('steps', (validity.valid && valueAsNumber) || undefined),
);
on('roles', 'change', ({ dataset, value }) => workflow.chooseRole(dataset.column, value));
on('cancel', 'click', (button) => isEnabled(button) && workflow.cancel());
part('controls').addEventListener('submit', (event) => {
  event.preventDefault();
  if (isEnabled(part('train'))) workflow.startTraining();
});

document.addEventListener('dragover', (event) => event.preventDefault());
document.addEventListener('drop', (event) => {
  event.preventDefault();
  const [file] = event.dataTransfer.files;
  if (file) workflow.chooseFile(file);
});
window.addEventListener('pageshow', workflow.restore);

workflow.chooseSource(Object.keys(DATASETS)[0]);
