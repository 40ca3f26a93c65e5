// The few helpers that the views share. Users' names and values only ever become text nodes.
export const part = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** `choices` are pairs of a value and its text. */
export function offer(select, choices, chosen) {
  const isSame = ([value, text], i) => select.options[i].value === value && select.options[i].textContent === text;
  // New options would close a list that the user has open.
  if (choices.length !== select.length || !choices.every(isSame))
    select.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
  select.value = chosen;
}

export const setEnabled = (button, isEnabled) => button.setAttribute('aria-disabled', !isEnabled);
export const isEnabled = (button) => button.getAttribute('aria-disabled') === 'false';

/** If the change takes away the control that has the focus, `fallback` gets it. */
export function keepingFocus(fallback, change) {
  const focused = document.activeElement;
  change();
  if (focused === document.body) return;
  if (focused.getClientRects().length === 0 || focused.matches(':disabled')) fallback.focus({ preventScroll: true });
}
