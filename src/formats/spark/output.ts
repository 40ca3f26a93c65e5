// The files of a folder that is being written for Spark.
import { ModelFormatError } from '../../core/errors.js';
import type { SavedStage } from '../saved-stage.js';
import type { Fields, SqlType } from './schema.js';
import { matrixStruct, paramJson, type Struct, vectorStruct } from './values.js';

/** The layout that is written. Spark 4 reads it too. */
const SPARK_VERSION = '3.5.3';

export interface Table {
  readonly struct: Fields;
  /** Read once. */
  readonly rows: Iterable<Struct>;
}

export function inexpressible(type: string, what: string): ModelFormatError {
  return new ModelFormatError(`the ${type} cannot be saved for Spark, because ${what}`);
}

/** An object's members, each of which is JSON already. */
function objectJson(members: Readonly<Record<string, string>>): string {
  return `{${Object.entries(members)
    .map(([name, json]) => `${JSON.stringify(name)}:${json}`)
    .join()}}`;
}

export function paramsJson(params: Readonly<Record<string, unknown>>): Record<string, string> {
  const defined = Object.entries(params).filter(([, value]) => value !== undefined);
  return Object.fromEntries(defined.map(([name, value]) => [name, paramJson(name, value)]));
}

/** The values of `params`, `defaults` and `facts` are JSON. */
export interface Metadata {
  readonly className: string;
  readonly uid: string;
  readonly params?: Record<string, string>;
  readonly defaults?: Record<string, string>;
  readonly facts?: Record<string, string>;
}

export function metadataJson({ className, uid, params = {}, defaults = {}, facts }: Metadata): string {
  const heading = { class: className, timestamp: 0, sparkVersion: SPARK_VERSION, uid };
  const members = Object.fromEntries(Object.entries(heading).map(([name, value]) => [name, JSON.stringify(value)]));
  return objectJson({ ...members, paramMap: objectJson(params), defaultParamMap: objectJson(defaults), ...facts });
}

/** By path: the content of a model file of ours, a `metadata` folder's line of JSON, or a folder's table. */
type Entries = Map<string, SavedStage | string | Table>;

export class Output {
  constructor(
    readonly entries: Entries = new Map(),
    private readonly path = '',
  ) {}

  within(name: string): Output {
    return new Output(this.entries, `${this.path}${name}/`);
  }

  /** The folder of one of a pipeline's stages. */
  stage(position: number, count: number, uid: string): Output {
    return this.within(`stages/${String(position).padStart(String(count).length, '0')}_${uid}`);
  }

  modelFile(name: string, stage: SavedStage): void {
    this.entries.set(this.path + name, stage);
  }

  metadata(metadata: Metadata): void {
    this.entries.set(`${this.path}metadata`, metadataJson(metadata));
  }

  table(name: string, table: Table): void {
    this.entries.set(this.path + name, table);
  }
}

type SqlCell = readonly [SqlType, unknown];

/** Spark reads some tables by position, so the order of the columns matters. */
export function oneRow(cells: Record<string, SqlCell>): Table {
  const entries = Object.entries(cells);
  return {
    struct: entries.map(([name, [type]]) => [name, type]),
    rows: [Object.fromEntries(entries.map(([name, [, value]]) => [name, value]))],
  };
}

export const doubleCell = (value: number): SqlCell => ['double', value];
export const vectorCell = (values: Float64Array): SqlCell => ['Vector', vectorStruct(values)];
export const matrixCell = (values: Float64Array, numRows: number): SqlCell => ['Matrix', matrixStruct(values, numRows)];
