/** The key under which Node's `console.log` looks for a readable form. */
export const inspect: unique symbol = Symbol.for('nodejs.util.inspect.custom');

/** Prints through `console.log` as it does through `toString`. */
export abstract class Printable {
  abstract toString(): string;

  [inspect](): string {
    return this.toString();
  }
}

/** A number as the JVM, and so Spark, spells it: `1.0`, `0.25`, `1.0E-4`. */
export function formatDouble(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const withPoint = (digits: string): string => (digits.includes('.') ? digits : `${digits}.0`);
  if (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7) return withPoint(String(value));
  const [digits, exponent] = value.toExponential().split('e');
  return `${withPoint(digits)}E${Number(exponent)}`;
}

/** A number to a few significant digits, for printed tables. No digit before the point is rounded, unless there is an exponent. */
export function formatShort(value: number, digits = 5): string {
  return String(
    Math.abs(value) >= 10 ** digits && Math.abs(value) < 1e21 ? Math.round(value) : Number(value.toPrecision(digits)),
  );
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function clip(text: string, length: number): string {
  if (text.length <= length) return text;
  return length < 4 ? text.slice(0, length) : `${text.slice(0, length - 3)}...`;
}

/** Any value, short enough for an error message. */
export function quote(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(clip(value, 60));
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) {
    const items = value.slice(0, 8).map((item) => (Array.isArray(item) ? '[...]' : quote(item)));
    return `[${items.join(', ')}${value.length > 8 ? ', ...' : ''}]`;
  }
  if (value instanceof Promise) return 'a promise (is an await missing?)';
  if (value instanceof Printable) return clip(value.toString().split('\n')[0], 60);
  const kind = value.constructor?.name;
  return kind && kind !== 'Object' ? `an instance of ${kind}` : 'an object';
}

export function quoteAll(values: readonly unknown[], limit = 12): string {
  const shown = values.slice(0, limit).map(quote).join(', ');
  return values.length > limit ? `${shown} and ${values.length - limit} more` : shown;
}

function editDistance(from: string, to: string): number {
  let previous = Array.from({ length: to.length + 1 }, (_, j) => j);
  for (let i = 0; i < from.length; i++) {
    const current = [i + 1];
    for (let j = 0; j < to.length; j++) {
      current.push(Math.min(previous[j] + (from[i] === to[j] ? 0 : 1), previous[j + 1] + 1, current[j] + 1));
    }
    previous = current;
  }
  return previous[to.length];
}

/** The end of a message about an unknown name: the nearest known one, or else all of them. */
export function suggest(name: unknown, known: readonly string[]): string {
  const simplify = (text: string): string =>
    text
      .slice(0, 80)
      .toLowerCase()
      .replace(/[_\s-]/g, '');
  const wanted = simplify(String(name));
  let nearest: string | undefined;
  let least = Math.max(1, wanted.length / 2) + 0.1;
  for (const candidate of known) {
    const distance = editDistance(wanted, simplify(candidate));
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  if (nearest !== undefined) return `Did you mean ${quote(nearest)}?`;
  return known.length ? `Choose from ${quoteAll(known, 30)}.` : 'There are none.';
}

/** Rows of text as columns: the first aligned left, the others right. */
export function alignColumns(rows: readonly (readonly string[])[]): string {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  const pad = (cell: string, i: number): string => (i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]));
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

export function formatMegabytes(bytes: number): string {
  return `${formatCount(Math.ceil(bytes / 2 ** 20))} MB`;
}
