// What every plot shares: one SVG element, with its title and its key inside.
import { drawingDocument } from '#document';
import * as Plot from '@observablehq/plot';
import { UnavailableError } from '../core/errors.js';
import { checkKeys, checkNumber, checkString } from '../core/param.js';
import { Random } from '../core/random.js';

/** An SVG element. In Node too it has `outerHTML`, and `String(figure)` gives the same markup. */
export type Figure = typeof globalThis extends { SVGSVGElement: { prototype: infer Element } }
  ? Element
  : { readonly outerHTML: string };

export interface PlotOptions {
  /** In pixels. */
  readonly width?: number;
  readonly height?: number;
  readonly title?: string;
}

/** Okabe and Ito's colours, which most eyes tell apart. */
export const COLOURS: readonly string[] = [
  '#0072b2',
  '#d55e00',
  '#009e73',
  '#cc79a7',
  '#e69f00',
  '#56b4e9',
  '#8a7d00',
  '#333333',
];
export const [BLUE, ORANGE] = COLOURS;
export const GREY = '#a0a0a0';

const MAX_POINTS = 1000;
const MAX_LABEL = 28;
/** About the mean width of a letter. */
export const LETTER = 6.6;

/** A user's text with both its ends, which tell names apart, and without the characters that XML forbids. */
export function labelText(text: string, length = MAX_LABEL): string {
  const half = (length - 1) / 2;
  const short = text.length > length ? `${text.slice(0, half)}…${text.slice(-Math.ceil(half))}` : text;
  return short.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ');
}

/** The room that labels need beside an axis. */
export const roomFor = (labels: readonly string[]): number =>
  18 + LETTER * Math.max(3, ...labels.map((label) => label.length));

/** At most `limit` evenly spaced numbers from 0 to `count` − 1, both included. */
export function thinned(count: number, limit = MAX_POINTS): number[] {
  const length = Math.min(count, limit);
  return Array.from({ length }, (_, i) => Math.round((i * (count - 1)) / Math.max(1, length - 1)));
}

/** Rows for a scatter plot. Even spacing could fall in step with a pattern in their order. */
export function sampled(count: number): number[] {
  const [random, rows] = [new Random(0), new Set(count > MAX_POINTS ? [] : thinned(count))];
  while (rows.size < Math.min(count, MAX_POINTS)) rows.add(random.below(count));
  return [...rows];
}

/** With an exponent where that is much shorter. */
function tickText(tick: number): string {
  const value = Number(tick.toPrecision(14));
  const [plain, scientific] = [String(value), value.toExponential().replace('e+', 'e')];
  return (plain.length > 6 && scientific.length < plain.length ? scientific : plain).replace(/^-/, '−');
}

/** A line of names, each in its colour, under the title. */
export function key(names: readonly string[]): Plot.Markish[] {
  let dx = 0;
  return names.map((name, i) => {
    const mark = Plot.text([`● ${name}`], { frameAnchor: 'top-left', dx, dy: -18, fill: COLOURS[i % COLOURS.length] });
    dx += LETTER * (name.length + 4);
    return mark;
  });
}

/** `more` are the options that this kind of plot has of its own. */
export function checkOptions(options: PlotOptions, ...more: string[]): void {
  checkKeys(options, ['width', 'height', 'title', ...more]);
  for (const name of ['width', 'height'] as const) checkNumber(options[name] ?? 100, name, { min: 100 });
  checkString(options.title ?? '', 'title');
}

export function draw(
  standardTitle: string,
  { width, height, title = standardTitle }: PlotOptions,
  spec: Plot.PlotOptions,
): Figure {
  const document = drawingDocument();
  if (!document) throw new UnavailableError('a plot needs a page, and a worker has none');
  const marginLeft = spec.marginLeft ?? 66;
  const heading = Plot.text([labelText(title, 90)], {
    frameAnchor: 'top-left',
    dx: 8 - marginLeft,
    dy: -40,
    fontSize: 13,
    fontWeight: 600,
  });
  const svg = Plot.plot({
    marginRight: 24,
    marginBottom: 42,
    ...spec,
    document,
    width: width ?? spec.width ?? 480,
    height: height ?? spec.height ?? 340,
    marginTop: 48,
    marginLeft,
    x: { labelAnchor: 'center', labelArrow: 'none', tickFormat: tickText, ...spec.x },
    y: { labelAnchor: 'center', labelArrow: 'none', tickFormat: tickText, ...spec.y },
    // In Node an attribute's & and < are written as they are, which XML forbids.
    ariaLabel: labelText(title, 90).replaceAll('&', '＆').replaceAll('<', '＜'),
    marks: [...spec.marks!, heading],
  }) as SVGSVGElement;
  // A notebook may be dark.
  svg.setAttribute('style', 'background: white; color: #222');
  svg.setAttribute('font-size', '11');
  svg.setAttribute('role', 'img');
  // A page's serialiser adds this by itself.
  if (document !== globalThis.document) svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  return svg;
}

export interface Interval {
  readonly lower: number;
  readonly upper: number;
}

/** Horizontal bars by name, in the order given, with a whisker for each that has an interval. */
export function bars(
  title: string,
  options: PlotOptions,
  axis: string,
  items: readonly (readonly [string, number, Interval?])[],
  nameLength = MAX_LABEL,
): Figure {
  const names = items.map(([name]) => labelText(name, nameLength));
  const intervals = items.flatMap(([, , interval], y) => (interval ? { ...interval, y } : []));
  return draw(title, options, {
    height: 96 + 20 * Math.max(1, items.length),
    marginLeft: roomFor(names),
    x: { label: axis, grid: true, nice: true },
    y: { type: 'band', label: null, tickSize: 0, tickFormat: (i: number) => names[i] },
    marks: [
      Plot.barX(items, {
        y: (_, i) => i,
        x: ([, value]) => value,
        fill: { value: ([, value]) => (value < 0 ? ORANGE : BLUE), scale: null },
        fillOpacity: intervals.length > 0 ? 0.55 : undefined,
      }),
      intervals.length > 0
        ? Plot.ruleY(intervals, { y: 'y', x1: 'lower', x2: 'upper', strokeWidth: 1.5, marker: 'tick' })
        : null,
      Plot.ruleX([0]),
    ],
  });
}
