// The form beside the results, drawn from the page's state alone.
import { DATASETS } from './datasets.js';
import { offer, part, setEnabled } from './dom.js';
import { MODELS, modelsFor } from './models.js';
import { applicable } from './training.js';

const TASKS = { classification: 'Classification', regression: 'Regression' };

/** No sample's name has a slash, so an upload cannot take its place. */
export const uploadKey = (name) => `upload/${name}`;

function showSources({ uploads, source }) {
  const choices = [
    ...(source ? [] : [['', 'Choose data…']]),
    ...Object.keys(DATASETS).map((name) => [name, name]),
    ...Array.from(uploads, ([key, file]) => [key, file.name]),
  ];
  offer(part('dataset'), choices, source ?? '');
}

function taskHint({ task: guess, label }, task) {
  if (task !== guess) return '';
  return `${label.reason.replace(/^it /, 'The column ')}.`;
}

function showModel(name, { backend, steps }) {
  const { isTrees, stepsParam, hint = 'A step is one iteration.' } = MODELS[name] ?? {};
  Object.assign(part('backend'), { disabled: !name || isTrees, value: isTrees ? 'cpu' : backend });
  part('backend').querySelector('[value=webgpu]').disabled = !navigator.gpu;
  part('steps').disabled = !stepsParam;
  // What is half typed stays.
  if (document.activeElement !== part('steps') || (steps && part('steps').valueAsNumber !== steps))
    part('steps').value = (stepsParam && steps) || '';
  part('model-hint').textContent = name ? `${hint}${isTrees ? ' Trees run on the CPU.' : ''}` : '';
}

export function showControls(state) {
  const { frame, label, surveyed, choices, work, isBlocked } = state;
  const { task, model } = surveyed ? applicable(surveyed, choices) : {};
  showSources(state);
  part('settings').disabled = !frame;
  offer(part('label'), frame?.columns.map((name) => [name, name]) ?? [], label);
  offer(part('task'), surveyed?.report.label.possibleTasks.map((name) => [name, TASKS[name]]) ?? [], task);
  offer(
    part('model'),
    modelsFor(task).map((name) => [name, name]),
    model,
  );
  for (const id of ['task', 'model']) part(id).disabled = !surveyed;
  part('task-hint').textContent = surveyed ? taskHint(surveyed.report, task) : '';
  showModel(model, choices);
  const canCancel = work === 'loading' || work === 'training';
  setEnabled(part('train'), Boolean(frame) && !isBlocked && !canCancel);
  setEnabled(part('cancel'), canCancel);
  document.body.classList.toggle('busy', work !== undefined);
}
