// R's model formulas. From loosest to tightest: ~, then + and -, then *, then :, then ^.
import { ParameterError } from '../../core/errors.js';
import { formatCount, quote } from '../../core/text.js';
import { type Call, FUNCTIONS, MAX_DEGREE } from './formula-calls.js';
import type { Formula, Term } from './formula-terms.js';

const MAX_DEPTH = 64;
const MAX_TERMS = 100_000;
const TOKENS = /`[^`]*`|[\p{L}_][\p{L}\p{M}\p{N}_.]*|\d+|\S/gu;

const keyOf = (term: Term): string => JSON.stringify(term.toSorted());

function nameIn(token: string | undefined): string | undefined {
  if (token && token.length > 2 && token.startsWith('`')) return token.slice(1, -1);
  return token && /^[\p{L}_]/u.test(token) ? token : undefined;
}

class Parser {
  private readonly tokens: RegExpExecArray[];
  private position = 0;
  private depth = 0;
  private work = 0;
  private hasIntercept = true;
  private others: Term[] = [];
  private readonly calls = new Map<string, Call>();
  private readonly names = new Set<string>();

  constructor(private readonly text: string) {
    this.tokens = [...text.matchAll(TOKENS)];
  }

  formula(columns: readonly string[]): Formula {
    const { label, event, labelFunction } = this.response();
    if (!this.accept('~')) this.expected(label === undefined ? 'a label or "~"' : '"~"');
    this.others = columns.filter((name) => name !== label && name !== event).map((name) => [name]);
    const terms = this.sum();
    if (this.peek() !== undefined) this.expected('an operator');
    const used = new Set(terms.flat());
    const calls = [...this.calls.values()].filter(({ name }) => used.has(name));
    const twin = calls.find(({ name }) => this.names.has(name));
    if (twin) this.fail(`has both the call ${twin.name} and a column of that name. Rename the column`);
    const functions = { ...(labelFunction && { labelFunction }), ...(calls.length > 0 && { calls }) };
    return { label, event, terms, hasIntercept: this.hasIntercept, ...functions };
  }

  private response(): Pick<Formula, 'label' | 'event' | 'labelFunction'> {
    if (nameIn(this.peek()) === undefined) return {};
    const label = this.name('a label');
    if (!this.accept('(')) return { label };
    if (label !== 'Surv') {
      const { fn, column } = this.call(label);
      return fn === 'poly'
        ? this.fail('has poly() for its label, which must be one number')
        : { label: column, labelFunction: fn };
    }
    const time = this.name('the column of times');
    if (!this.accept(',')) this.expected('"," and the column of events');
    const event = this.name('the column of events');
    return this.accept(')') ? { label: time, event } : this.expected('")"');
  }

  private name(what: string): string {
    const name = nameIn(this.peek()) ?? this.expected(what);
    this.position++;
    return name;
  }

  /** After the opening bracket. */
  private call(name: string): Call {
    const fn = FUNCTIONS.find((own) => own === name);
    if (!fn)
      this.fail(
        `calls ${name}(), and the only functions are ${FUNCTIONS.join('(), ')}(), and Surv(time, event) before the "~". Make that column with withColumn`,
      );
    const column = this.name('a column');
    const more = fn === 'poly' ? this.polyArguments() : undefined;
    if (!this.accept(')')) this.fail(`has more than a column in ${fn}(). Make that column with withColumn`);
    const rest = more ? `, ${more.degree}${more.isRaw ? ', raw = TRUE' : ''}` : '';
    return { name: `${fn}(${column}${rest})`, fn, column, ...more };
  }

  private polyArguments(): Pick<Call, 'degree' | 'isRaw'> {
    let [degree, isRaw] = [1, false];
    for (const given = new Set<string>(); this.accept(','); this.position++) {
      const key = ['raw', 'degree'].find((own) => this.accept(own));
      if (key && !this.accept('=')) this.expected('"="');
      if (given.size === given.add(key ?? 'degree').size) this.fail(`gives poly() its ${key ?? 'degree'} twice`);
      const value = this.peek() ?? '';
      if (key === 'raw')
        isRaw = /^(T|TRUE|true)$/.test(value) || (!/^(F|FALSE|false)$/.test(value) && this.expected('TRUE or FALSE'));
      else
        degree =
          /^[1-9]\d*$/.test(value) && Number(value) <= MAX_DEGREE
            ? Number(value)
            : this.expected(`a degree from 1 to ${MAX_DEGREE}`);
    }
    return { degree, isRaw };
  }

  private sum(): Term[] {
    const terms = new Map<string, Term>();
    let adds = !this.accept('-');
    for (;;) {
      const constant = ['0', '1'].find((digit) => this.accept(digit));
      if (constant) this.hasIntercept = adds === (constant === '1');
      for (const term of constant ? [] : this.cross()) {
        if (!adds) terms.delete(keyOf(term));
        else if (!terms.has(keyOf(term))) terms.set(keyOf(term), term);
      }
      if (this.accept('+')) adds = true;
      else if (this.accept('-')) adds = false;
      else return [...terms.values()];
    }
  }

  private cross(): Term[] {
    let terms = this.interaction();
    while (this.accept('*')) terms = this.crossed(terms, this.interaction());
    return terms;
  }

  private interaction(): Term[] {
    let terms = this.power();
    while (this.accept(':')) terms = this.distinct(this.products(terms, this.power()));
    return terms;
  }

  private power(): Term[] {
    const base = this.atom();
    if (!this.accept('^')) return base;
    if (!/^[1-9]\d*$/.test(this.peek() ?? '')) this.expected('a whole number of at least 1');
    const exponent = Number(this.tokens[this.position++][0]);
    let terms = base;
    // Beyond the number of terms, a higher power adds nothing.
    for (let k = 1; k < Math.min(exponent, base.length); k++) terms = this.crossed(base, terms);
    return terms;
  }

  private atom(): Term[] {
    if (this.accept('.')) {
      for (const [name] of this.others) this.names.add(name);
      return this.spend(this.others.length, this.others);
    }
    if (this.accept('(')) {
      if (++this.depth > MAX_DEPTH) this.fail(`has brackets nested deeper than the limit of ${MAX_DEPTH}`);
      const terms = this.sum();
      this.depth--;
      return this.accept(')') ? terms : this.expected('")"');
    }
    const name = this.name('a column, "." or "("');
    if (!this.accept('(')) {
      this.names.add(name);
      return [[name]];
    }
    const call = this.call(name);
    this.calls.set(call.name, call);
    return [[call.name]];
  }

  private crossed(left: Term[], right: Term[]): Term[] {
    return this.distinct([...left, ...right, ...this.products(left, right)]);
  }

  private products(left: Term[], right: Term[]): Term[] {
    this.spend(left.length * right.length, undefined);
    return left.flatMap((a) => right.map((b) => [...new Set([...a, ...b])]));
  }

  private distinct(terms: Term[]): Term[] {
    const seen = new Set<string>();
    return terms.filter((term) => seen.size < seen.add(keyOf(term)).size);
  }

  private spend<T>(terms: number, result: T): T {
    return (this.work += terms) > MAX_TERMS
      ? this.fail(`expands to more than the limit of ${formatCount(MAX_TERMS)} terms`)
      : result;
  }

  private peek(): string | undefined {
    return this.tokens[this.position]?.[0];
  }

  private accept(token: string): boolean {
    return this.peek() === token && ++this.position > 0;
  }

  private expected(what: string): never {
    const token = this.tokens[this.position];
    const found = token ? `has ${quote(token[0])} at character ${token.index + 1}` : 'ends';
    return this.fail(`${found}, where ${what} should be. Put a name with spaces or signs in \`backticks\``);
  }

  private fail(problem: string): never {
    throw new ParameterError(`the formula ${quote(this.text)} ${problem}.`);
  }
}

/** `.` stands for `columns`, less those before the `~`. */
export function parseFormula(text: string, columns: readonly string[] = []): Formula {
  return new Parser(text).formula(columns);
}
