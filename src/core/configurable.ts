import { inStage, ParameterError } from './errors.js';
import {
  checkKeys,
  defaultsOf,
  type InputOf,
  type Options,
  type ParamTable,
  parseWith,
  type AnyParams,
  type ValueOf,
  type Values,
} from './param.js';
import { Printable, quote, suggest } from './text.js';

/** What a configurable class declares about itself. */
export interface Definition<Table extends ParamTable> {
  /** The class's name, spelt out because bundlers rename classes. */
  readonly type: string;
  readonly params: Table;
  /** Pairs of parameters that say the same thing in two ways: setting one clears the other. */
  readonly rivals?: readonly (readonly [string, string])[];
}

/** The `setX` and `getX` methods that a parameter table gives its class. */
export type Accessors<Table> = {
  [Name in keyof Table & string as `set${Capitalize<Name>}`]: <Self>(this: Self, value: InputOf<Table[Name]>) => Self;
} & {
  [Name in keyof Table & string as `get${Capitalize<Name>}`]: () => ValueOf<Table[Name]>;
};

const equipped = new WeakSet<object>();
let instances = 0;

/** Done at first construction, so that importing a class has no side effect. A method written by hand stays. */
function addAccessors(prototype: object, table: ParamTable): void {
  if (equipped.has(prototype)) return;
  equipped.add(prototype);
  const add = (key: string, value: unknown): void => {
    if (!(key in prototype)) Object.defineProperty(prototype, key, { value, writable: true, configurable: true });
  };
  for (const name of Object.keys(table)) {
    const suffix = name[0].toUpperCase() + name.slice(1);
    add(`set${suffix}`, function (this: Configurable<ParamTable>, value: never) {
      return this.set(name, value);
    });
    add(`get${suffix}`, function (this: Configurable<ParamTable>) {
      return this.get(name);
    });
  }
}

const detached = <T>(value: T): T => (Array.isArray(value) ? (value.map(detached) as T) : value);

/** An object with declared parameters: a stage or an evaluator. */
export abstract class Configurable<Table extends ParamTable = {}> extends Printable {
  /** Shared with copies, so that a parameter grid finds its stage in a copied pipeline. */
  readonly uid: string;
  protected readonly definition: Definition<Table>;
  /** The values that were set. Both records are replaced and never changed, so a reference is a snapshot. */
  protected given: Readonly<Record<string, unknown>> = {};
  /** The values in force: those that were set, over the defaults. */
  protected params!: Values<Table>;

  constructor(definition?: Definition<Table>, options: Options<Table> = {}) {
    super();
    this.definition = definition ?? { type: new.target.name, params: {} as Table };
    this.uid = `${this.definition.type}_${++instances}`;
    addAccessors(new.target.prototype, this.definition.params);
    this.assign(options);
  }

  /** @internal */
  get typeName(): string {
    return this.definition.type;
  }

  /** @internal */
  get paramTable(): Table {
    return this.definition.params;
  }

  /** @internal */
  get paramValues(): Values<Table> {
    return this.params;
  }

  /** @internal The same, for code that does not know the table. */
  get anyParams(): AnyParams {
    return this.params as AnyParams;
  }

  /** @internal `set` for names and values that are known only at run time. */
  setAnyParams(options: Readonly<Record<string, unknown>>): this {
    return this.assign(options as Options<Table>);
  }

  get<Name extends keyof Table & string>(name: Name): ValueOf<Table[Name]> {
    this.requireParam(name);
    return detached(this.params[name]);
  }

  /** `undefined` restores the default. */
  set<Name extends keyof Table & string>(name: Name, value: InputOf<Table[Name]> | undefined): this {
    return this.assign({ [name]: value } as Options<Table>);
  }

  /** Whether the parameter was given a value, as opposed to having its default. */
  isSet(name: keyof Table & string): boolean {
    this.requireParam(name);
    return Object.hasOwn(this.given, name);
  }

  hasParam(name: string): boolean {
    return Object.hasOwn(this.definition.params, name);
  }

  /** An independent object with the same parameters, but for `overrides`. */
  copy(overrides: Options<Table> = {}): this {
    return (Object.assign(Object.create(Object.getPrototypeOf(this)), this) as this).assign(overrides);
  }

  explainParam(name: keyof Table & string): string {
    const { doc, default: standard } = this.definition.params[this.requireParam(name)];
    const notes = standard === undefined ? [] : [`default: ${quote(standard)}`];
    if (this.isSet(name)) notes.push(`current: ${quote(this.params[name])}`);
    return `${name}: ${doc} (${notes.join(', ') || 'undefined'})`;
  }

  explainParams(): string {
    const names = Object.keys(this.definition.params).sort();
    return names.map((name) => this.explainParam(name)).join('\n');
  }

  toString(): string {
    const settings = Object.entries(this.given).map(([name, value]) => `, ${name}=${quote(value)}`);
    return `${this.definition.type}: uid=${this.uid}${settings.join('')}`;
  }

  private requireParam(name: string): string {
    if (this.hasParam(name)) return name;
    return inStage(this.definition.type, () => {
      throw new ParameterError(
        `there is no parameter ${quote(name)}. ${suggest(name, Object.keys(this.definition.params))}`,
        { option: name },
      );
    });
  }

  /** Changes nothing unless every value is good. */
  private assign(options: Options<Table>): this {
    const { type, params: table, rivals = [] } = this.definition;
    const given = { ...this.given };
    inStage(type, () => {
      checkKeys(options, Object.keys(table), 'parameter');
      for (const [name, input] of Object.entries(options)) {
        if (input === undefined) {
          delete given[name];
          continue;
        }
        given[name] = parseWith(table[name], input, name);
        for (const rival of rivals.filter((pair) => pair.includes(name)).flat()) {
          if (options[rival] === undefined) delete given[rival];
        }
      }
    });
    this.given = given;
    this.params = { ...defaultsOf(table), ...given };
    return this;
  }
}
