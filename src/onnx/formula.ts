import { categoriesOf, oneHotSize } from '../definitions/features/encoding.js';
import { dropsLast } from '../definitions/features/formula-terms.js';
import type { Fitted } from '../formats/fitted-stage.js';
import type { Columns, OnnxColumn, Outputs } from './columns.js';
import { indexColumn, joinColumns, oneHotColumn, partOf } from './encoding.js';
import type { Graph } from './graph.js';

/** The right varies faster. As in a sparse product, 0 times a missing value is 0. */
function interact(graph: Graph, left: OnnxColumn, right: OnnxColumn): OnnxColumn {
  const [a, b] = [graph.lifted(left.tensor, 2), graph.lifted(right.tensor, 1)];
  const isZero = graph.op('Or', [graph.op('Equal', [a, 0]), graph.op('Equal', [b, 0])]);
  const products = graph.op('Where', [isZero, 0, graph.op('Mul', [a, b])]);
  return { tensor: graph.op('Flatten', [products]), width: left.width * right.width };
}

function encodeTerms(
  { type, state, params: { handleInvalid } }: Fitted<'RFormulaModel'>,
  columns: Columns,
): OnnxColumn {
  const { graph } = columns;
  const [categories, sizes, drops] = [new Map(state.categories), new Map(state.vectorSizes), dropsLast(state)];
  const indices = new Map(
    state.categories.map(([name, labels]) => [name, indexColumn(columns, type, name, labels, handleInvalid)]),
  );
  const factor = (name: string, dropLast: boolean): OnnxColumn =>
    categories.has(name)
      ? oneHotColumn(
          graph,
          indices.get(name)!,
          Math.max(0, oneHotSize(categories.get(name)!.length, { handleInvalid, dropLast })),
        )
      : partOf(columns, name, handleInvalid, sizes.get(name));
  const effects = state.terms.map((term, i) =>
    term.map((name) => factor(name, drops[i])).reduce((left, right) => interact(graph, left, right)),
  );
  return joinColumns(graph, effects);
}

/** The label comes first, and is made only for a later stage that reads it. */
export function formulaOutputs(stage: Fitted<'RFormulaModel'>, columns: Columns): Outputs {
  const { type, params, state } = stage;
  const { labelCategories: labels } = state;
  for (const [input, name] of [
    [state.label, params.labelCol],
    [state.event, params.censorCol],
  ]) {
    if (input === undefined || input === name || !name) continue;
    columns.define(name, {
      make: () =>
        labels
          ? { tensor: indexColumn(columns, type, input, labels, params.handleInvalid), width: 1 }
          : columns.get(input),
      categories: labels && categoriesOf(labels, params.handleInvalid),
    });
  }
  return [[params.featuresCol, { make: () => encodeTerms(stage, columns) }]];
}
