// Public data for the examples, from the package vega-datasets.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

export const dataset = (name) =>
  join(dirname(createRequire(import.meta.url).resolve('vega-datasets')), '..', 'data', name);

/** The rows of a JSON file that have no gap. */
export function completeRows(name) {
  return JSON.parse(readFileSync(dataset(name), 'utf8')).filter((row) => !Object.values(row).includes(null));
}
