import { badCell, badFeature, withoutNulls } from '../../columns/access.js';
import { type ColumnData, vectorColumn } from '../../columns/column.js';
import { ParameterError } from '../../core/errors.js';
import { inSlices } from '../../core/in-blocks.js';
import { param, required } from '../../core/param.js';
import type { Steps } from '../../core/run.js';
import { featureCount, type FeatureGroup, featureNames, isBinary } from '../../linalg/feature-groups.js';
import { type Rows, rowStart, SparseRowsBuilder } from '../../linalg/rows.js';
import { defineFeature } from '../definition.js';
import { asRows, groupsOf, joinRows } from './assemble.js';
import { oneColumn } from './columns.js';
import { isIndex } from './encoding.js';
import { interact, productGroup, requireFewProducts } from './products.js';

const params = {
  inputCols: param.strings({ default: [], doc: 'The numeric, boolean and vector columns to multiply.' }),
  outputCol: oneColumn.outputCol,
};

/** A feature that holds indices. */
export interface Nominal {
  readonly position: number;
  readonly count: number;
}

const isNominal = ({ categories }: FeatureGroup): boolean => categories !== undefined && !isBinary(categories);

export function nominalsOf(groups: readonly FeatureGroup[]): Nominal[] {
  let end = 0;
  return groups.flatMap((group) => {
    const { size = 1, categories } = group;
    end += size;
    return isNominal(group)
      ? Array.from({ length: size }, (_, i) => ({ position: end - size + i, count: categories!.length }))
      : [];
  });
}

function expandGroup(group: FeatureGroup): FeatureGroup[] {
  if (!isNominal(group)) return [group];
  return featureNames([group]).map((name) => ({ name, size: group.categories!.length, labels: group.categories }));
}

/** Puts each nominal feature's one-hot encoding in its place. */
function* expandRows(name: string, column: ColumnData, rows: Rows, nominals: readonly Nominal[]): Steps<Rows> {
  if (nominals.length === 0) return rows;
  const builder = new SparseRowsBuilder(rows.numRows, rows.values.length);
  function addRow(row: number): void {
    let [next, shift] = [0, 0];
    const addNominal = (value: number): void => {
      const { position, count } = nominals[next++];
      if (!isIndex(value, count)) {
        const rule = `An index must be a whole number from 0 to ${count - 1}.`;
        throw column.type === 'vector'
          ? badFeature(name, column, { row, column: position, value }, rule)
          : badCell(name, row, value, rule);
      }
      builder.add(position + shift + value, 1);
      shift += count - 1;
    };
    for (let start = rowStart(rows, row), end = rowStart(rows, row + 1), at = start; at < end; at++) {
      const position = rows.layout === 'sparse' ? rows.indices[at] : at - start;
      while (next < nominals.length && nominals[next].position < position) addNominal(0);
      if (nominals[next]?.position === position) addNominal(rows.values[at]);
      else if (rows.values[at] !== 0) builder.add(position + shift, rows.values[at]);
    }
    while (next < nominals.length) addNominal(0);
    builder.endRow();
  }
  const addRows = (start: number, end: number): void => {
    for (let row = start; row < end; row++) addRow(row);
  };
  yield* inSlices(rows.numRows, addRows, 4 * (nominals.length + rows.values.length / (rows.numRows || 1)));
  return builder.finish(nominals.reduce((size, { count }) => size + count - 1, rows.numCols));
}

export const interaction = defineFeature({
  type: 'Interaction',
  params,
  prepare({ inputCols, outputCol }) {
    const output = required(outputCol, 'outputCol');
    if (inputCols.length === 0 || new Set(inputCols).size < inputCols.length)
      throw new ParameterError('inputCols must name the columns to multiply, each once', { option: 'inputCols' });
    return {
      readsNames: true,
      plan(plan) {
        for (const name of inputCols) plan.need(name, 'numbers or vectors');
        plan.add(output, 'vector');
      },
      *apply(block) {
        const columns = inputCols.map((name) => withoutNulls(block, name));
        const groups = columns.map((column, i) => groupsOf(inputCols[i], column));
        const parts = groups.map((own) => own.flatMap(expandGroup));
        requireFewProducts(parts.map((own, i) => [inputCols[i], featureCount(own)]));
        let product: Rows | undefined;
        for (const [i, given] of (yield* asRows(inputCols, columns)).entries()) {
          const rows = yield* expandRows(inputCols[i], columns[i], given, nominalsOf(groups[i]));
          product = product ? yield* interact(product, rows) : rows;
        }
        const factors = columns.map((column, i) => ({ name: inputCols[i], column }));
        block.put(output, vectorColumn(yield* joinRows([product!], block.count()), [productGroup(factors, parts)]));
      },
    };
  },
});
