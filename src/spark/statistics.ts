// Correlation, ChiSquareTest and Summarizer on the cluster.
import { Vector } from 'apache-arrow';
import { requireKind } from '../columns/plan.js';
import type { Figures, Statistic } from '../core/remote.js';
import { readVector, type Struct } from '../formats/spark/values.js';
import { requireRemoteRows } from './checks.js';
import { type Cluster, HELPER } from './cluster.js';
import { argumentLiteral } from './literals.js';
import { internal, named, project, type Relation, withColumns } from './plans.js';

function fromHelper(method: string, input: Relation, ...params: unknown[]): Relation {
  const args = [{ input }, ...params.map((own) => ({ param: argumentLiteral(own, method) }))];
  return { mlRelation: { fetch: { objRef: HELPER, methods: [{ method, args }] } } };
}

/** A number, a list, a vector or a dense matrix. */
function numbersOf(cell: Struct): Float64Array {
  if (typeof cell !== 'object') return Float64Array.of(Number(cell));
  if (cell instanceof Vector) return Float64Array.from(cell.toArray(), Number);
  const { type, size, indices, values } = cell.toJSON();
  return readVector({ type, size, indices: indices?.toArray(), values: values.toArray() });
}

export async function measureRemotely(cluster: Cluster, statistic: Statistic, input: Relation): Promise<Figures> {
  const { featuresCol } = statistic;
  const number =
    statistic.type === 'ChiSquareTest' ? statistic.labelCol : statistic.type === 'Summarizer' && statistic.weightCol;
  const columns = await cluster.columnsOf(input);
  requireKind(featuresCol, { type: columns.require(featuresCol).type }, 'vectors of one size');
  if (number) requireKind(number, { type: columns.require(number).type }, 'numbers');
  await requireRemoteRows(cluster, input);
  // Spark takes no booleans here, and reads a dot in a name as a field.
  const rows = withColumns(input, [
    ['orthant_features', named(featuresCol)],
    ['orthant_number', number ? `double(${named(number)})` : '1D'],
  ]);
  const firstRow = async (relation: Relation): Promise<Struct> => (await cluster.table(relation)).get(0)!.toJSON();
  const figuresIn = (row: Struct): Figures =>
    Object.fromEntries(Object.entries(row).map(([name, cell]) => [name, numbersOf(cell)]));
  switch (statistic.type) {
    case 'Correlation': {
      const [matrix] = Object.values(
        await firstRow(fromHelper('correlation', rows, 'orthant_features', statistic.method)),
      );
      return { values: numbersOf(matrix) };
    }
    case 'ChiSquareTest':
      return figuresIn(await firstRow(fromHelper('chiSquareTest', rows, 'orthant_features', 'orthant_number', false)));
    case 'Summarizer': {
      const metrics = `array(${[...new Set(statistic.metrics)].map((name) => `'${name}'`).join()})`;
      const summary = internal('aggregate_metrics', metrics, 'orthant_features', 'orthant_number');
      return figuresIn(Object.values(await firstRow(project(rows, [summary])))[0].toJSON());
    }
  }
}
