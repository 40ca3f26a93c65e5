import { ParameterError } from '../core/errors.js';
import { checkList, type InputOf, invalid, type Options, type ParamTable } from '../core/param.js';
import { formatCount, Printable, quote } from '../core/text.js';
import { adopt } from '../framework/define-stage.js';
import { Stage } from '../framework/stage.js';
import type { PortableStage } from '../serving/define-stage.js';

const MAX_GRID = 100_000;

interface Setting {
  readonly stage: Stage;
  readonly name: string;
  readonly value: unknown;
}

/** The stage and all within it, depth first. A saved setting names its stage by its position here. */
export function allStages(stage: Stage): Stage[] {
  return [stage, ...stage.innerStages.flatMap(allStages)];
}

/** One point of a grid: values for some parameters of some stages. */
export class ParamMap extends Printable {
  /** @internal */
  readonly settings: readonly Setting[];

  /** @internal */
  constructor(settings: readonly Setting[]) {
    super();
    this.settings = settings;
  }

  get<Table extends ParamTable, Name extends keyof Table & string>(
    stage: Stage<Table> | PortableStage<Table>,
    name: Name,
  ): InputOf<Table[Name]> | undefined {
    return this.settings.find((setting) => setting.stage.uid === stage.uid && setting.name === name)?.value as InputOf<
      Table[Name]
    >;
  }

  /** By parameter name; by `uid.name` where two stages have the same one. */
  toObject(): Record<string, unknown> {
    const isShared = (name: string): boolean => this.settings.filter((setting) => setting.name === name).length > 1;
    return Object.fromEntries(
      this.settings.map(({ stage, name, value }) => [isShared(name) ? `${stage.uid}.${name}` : name, value]),
    );
  }

  toString(): string {
    return `{ ${Object.entries(this.toObject())
      .map(([name, value]) => `${name}: ${quote(value)}`)
      .join(', ')} }`;
  }

  /** @internal Where each setting's stage is among `allStages(root)`. */
  positionsIn(root: Stage): number[] {
    const stages = allStages(root);
    return this.settings.map(({ stage, name }) => {
      const found = [...stages.keys()].filter((position) => stages[position].uid === stage.uid);
      if (found.length === 1) return found[0];
      const problem = found.length
        ? 'is in the estimator twice, as copies of one stage. Construct each on its own'
        : 'is not the estimator nor one of its stages';
      throw new ParameterError(`the grid sets ${name} of ${stage.uid}, which ${problem}`);
    });
  }

  /** @internal A copy of `root` with these values. */
  applyTo<S extends Stage>(root: S): S {
    const copy = root.copy();
    const stages = allStages(copy);
    this.positionsIn(copy).forEach((position, i) =>
      stages[position].setAnyParams({ [this.settings[i].name]: this.settings[i].value }),
    );
    return copy;
  }
}

/** Builds every combination of some parameters' values. */
export class ParamGridBuilder {
  private readonly axes = new Map<string, Setting[]>();

  addGrid<Table extends ParamTable, Name extends keyof Table & string>(
    stage: Stage<Table> | PortableStage<Table>,
    name: Name,
    values: Iterable<InputOf<Table[Name]>>,
  ): this {
    return this.addAxis(stage, name, values);
  }

  private addAxis(given: unknown, name: string, values: unknown): this {
    const stage = adopt(given);
    if (!(stage instanceof Stage))
      throw invalid('the first argument of addGrid', 'the stage that has the parameter', stage);
    const settings = checkList(values, 'values', (value) => {
      // Trying it now finds a bad name or value before any fit.
      stage.copy({ [name]: value });
      return { stage: stage as Stage, name, value: Array.isArray(value) ? [...value] : value };
    });
    if (settings.length === 0) throw invalid(`the grid of ${name}`, 'at least one value', settings);
    this.axes.set(`${stage.uid} ${name}`, settings);
    return this;
  }

  /** Values that every point has. */
  baseOn<Table extends ParamTable>(stage: Stage<Table> | PortableStage<Table>, values: Options<Table>): this {
    for (const [name, value] of Object.entries(values)) this.addAxis(stage, name, [value]);
    return this;
  }

  /** The parameter that was added last varies fastest. */
  build(): ParamMap[] {
    const axes = [...this.axes.values()];
    const size = axes.reduce((product, axis) => product * axis.length, 1);
    if (size > MAX_GRID)
      throw new ParameterError(`the grid has ${formatCount(size)} points, and the limit is ${formatCount(MAX_GRID)}`);
    const points = axes.reduce<Setting[][]>(
      (before, axis) => before.flatMap((point) => axis.map((setting) => [...point, setting])),
      [[]],
    );
    return points.map((settings) => new ParamMap(settings));
  }
}
