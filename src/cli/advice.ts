// The library's messages advise options and calls. The command line's user has flags instead.
import { OrthantError } from '../core/errors.js';
import { printWarning } from './output.js';

/** As a POSIX shell takes it for one word. */
const shellWord = (text: string): string =>
  /^[\w.,=/-]+$/.test(text) ? text : `'${text.replaceAll("'", String.raw`'\''`)}'`;

export const csvFlag = (options: object): string => `--csv ${shellWord(JSON.stringify(options))}`;

export const excludeFlag = (names: readonly string[]): string =>
  `--exclude ${shellWord(names.some((name) => name.includes(',')) ? JSON.stringify(names) : names.join())}`;

const either = (option: string, first: unknown, second: unknown): string =>
  `${csvFlag({ [option]: first })} or ${csvFlag({ [option]: second })}`;

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const DECIMAL = either('decimal', '.', ',');
const DATE_ORDER = either('dateOrder', 'dmy', 'mdy');

/** A rewording gets the groups of its pattern. */
const REWORDINGS: readonly (readonly [RegExp, (...groups: string[]) => string])[] = [
  [/^autoPipeline: /, () => ''],
  [/(?:Give the reader|Set) decimal to settle it/, () => `Give ${DECIMAL} to settle it`],
  [/Give decimal: '.' or '.'/, () => `Give ${DECIMAL}`],
  [/Give dateOrder: '\w+' or '\w+'/, () => `Give ${DATE_ORDER}`],
  [/^(Column .* the month comes first\.)$/, (text) => `${text} Give ${DATE_ORDER}.`],
  [/Give header: true or false/, () => `Give ${either('header', true, false)}`],
  [
    /with maxRows: (\d+), or keep it with maxRows: Infinity/,
    (count) => `with ${csvFlag({ maxRows: +count })}, or keep it with ${csvFlag({ maxRows: +count + 1 })}`,
  ],
  [
    new RegExp(`give types: \\{ (${QUOTED}): 'string' \\}`),
    (name) => `give ${csvFlag({ types: { [JSON.parse(name)]: 'string' } })}`,
  ],
  [/Use read(Parquet|Arrow)\./, (format) => `Give --format ${format.toLowerCase()}.`],
  [
    new RegExp(`^Column (${QUOTED})( gives the label away.*Leave it out)`),
    (name, rest) => `Column ${name}${rest} with ${excludeFlag([JSON.parse(name)])}`,
  ],
  [/Exclude the other columns/, () => 'Leave the other columns out with --exclude'],
  [
    /too many for classes\. Use regression/,
    () => 'too many for classes. Give --task regression, or a regressor as --estimator',
  ],
  // That may be a class's number, and not the user's label.
  [/because every row has the label \S+\.$/, () => 'because every row has the same label.'],
  [/Try isotonic: (\w+)/, (value) => `Try --isotonic ${value}`],
];

/** The reader's options, where a message that has no rewording advises one. */
const READER_OPTION = /\b(?:skipRows|maxRows|nullValues|[Gg]ive (?:columns|encoding))\b/;

/** What is quoted is the user's own text. */
const outsideQuotes = (text: string, change: (part: string) => string): string =>
  text
    .split(new RegExp(`(${QUOTED})`))
    .map((part, i) => (i % 2 ? part : change(part)))
    .join('');

/** `params` are the estimator's parameters that are flags. One that is a plain word counts only after a verb. */
function inFlags(message: string, params: readonly string[]): string {
  const flags = new Set([...params, 'memory']);
  const asFlag = (text: string, verb = '', word: string): string =>
    flags.has(word) && (verb || /[A-Z]/.test(word)) ? `${verb}--${word}` : text;
  let text = outsideQuotes(message, (part) =>
    part.replace(/(?<![-\w])((?:[Ss]et|Use|[Rr]aise|[Ll]ower|Try) )?([a-z]\w*)/g, asFlag),
  );
  for (const [pattern, reword] of REWORDINGS) text = text.replace(pattern, (_, ...groups) => reword(...groups));
  return READER_OPTION.test(text.replace(new RegExp(QUOTED, 'g'), ''))
    ? `${text} The reader's options go in --csv, as JSON.`
    : text;
}

/** Gives `work` what prints a warning once, and what it has printed. Warnings and errors then advise flags. */
export async function advisingFlags<T>(
  params: readonly string[],
  work: (warn: (message: string) => void, warnings: ReadonlySet<string>) => Promise<T>,
): Promise<T> {
  const warnings = new Set<string>();
  function warn(message: string): void {
    const text = inFlags(message, params);
    if (!warnings.has(text)) printWarning(text);
    warnings.add(text);
  }
  try {
    return await work(warn, warnings);
  } catch (error) {
    if (error instanceof OrthantError) error.message = inFlags(error.message, params);
    throw error;
  }
}
