// Values and the library's messages, in the page's words.
export const counted = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

export const rounded = (value) =>
  value.toLocaleString('en', Math.abs(value) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export function cellText(cell) {
  if (cell === null || Number.isNaN(cell)) return '';
  if (cell instanceof Date)
    return cell
      .toISOString()
      .replace(/(T00:00:00)?\.000Z$|Z$/, '')
      .replace('T', ' ');
  if (typeof cell !== 'object') return String(cell);
  return JSON.stringify(cell.toArray?.() ?? cell, (_, own) => (typeof own === 'bigint' ? String(own) : own));
}

const QUOTED = /"(?:[^"\\]|\\.)*"/g;
const SENTENCE = new RegExp(`(?:${QUOTED.source}|.)+?(?:\\.\\s+|$)`, 'gs');
/** An order to the programmer, a name in camel case, or an option with its value. */
const NAMES_OPTION = /^(Give|Set|Raise|Lower|Use|Try|Scale|If rows begin)\b|\b[a-z]+[A-Z]|\w: (true|false|'|\d)/;

/** The library says what is wrong, and then which option mends it. Of those options the page has only the steps. */
export function withoutOptions(message) {
  const [first, ...others] = message.match(SENTENCE) ?? [''];
  const own = others.map((sentence) => {
    const bare = sentence.replace(QUOTED, '""');
    if (/^Raise .*maxIter/.test(bare)) return 'Give it more steps. ';
    if (/smaller stepSize/.test(bare)) return 'Try another model. ';
    return NAMES_OPTION.test(bare) ? '' : sentence;
  });
  return [first, ...own].join('').trim();
}

/** Without the name of the stage that raised it, which the user never chose. */
export function errorText({ message, stage }) {
  const text = withoutOptions(stage ? message.slice(stage.length + 2) : message);
  return `${stage ? capitalised(text) : text}${/[.?]$/.test(text) ? '' : '.'}`;
}

/** A feature by its column, without the marks of the stages that it went through. */
export const featureText = (name) =>
  name
    .replace(/^scaled_(.*?)(_filled)?$/, '$1')
    .replace(/^has_(.*?)(_number)?$/, '$1 is known')
    .replace(/_epochDays$/, ': trend')
    .replace(/_is___unknown$/, ': missing')
    .replace(/_(is|tfidf)_/, ': ');
