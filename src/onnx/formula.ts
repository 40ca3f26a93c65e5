import type { InvalidHandling } from '../definitions/features/columns.js';
import { categoriesOf, oneHotSize } from '../definitions/features/encoding.js';
import { type Basis, basisOf, type Call, ELEMENTARY, type Elementary } from '../definitions/features/formula-calls.js';
import { callOf, columnOf, dropsLast } from '../definitions/features/formula-terms.js';
import type { Fitted } from '../formats/fitted-stage.js';
import type { Columns, OnnxColumn, Outputs } from './columns.js';
import { indexColumn, interact, joinColumns, oneHotColumn, partOf } from './encoding.js';
import type { Graph } from './graph.js';

function elementaryOf(columns: Columns, fn: Elementary, input: string, handling: InvalidHandling): string {
  const [{ graph }, x] = [columns, columns.ofWidth(input, 1)];
  const isOutside = graph.op(fn === 'sqrt' ? 'Less' : 'LessOrEqual', [x, ELEMENTARY[fn].limit]);
  if (handling !== 'keep') columns.refuseWhere(isOutside);
  if (fn !== 'log1p') return graph.op('Where', [isOutside, NaN, graph.op(fn === 'log' ? 'Log' : 'Sqrt', [x])]);
  // Kahan's way: the quotient makes up for what 1 + x has rounded away.
  const sum = graph.op('Add', [x, 1]);
  const mended = graph.op('Mul', [graph.op('Log', [sum]), graph.op('Div', [x, graph.op('Sub', [sum, 1])])]);
  return graph.op('Where', [isOutside, NaN, graph.op('Where', [graph.op('Equal', [sum, 1]), x, mended])]);
}

function polynomialsOf(graph: Graph, x: string, { origin, first, centres, pulls, scales }: Basis): OnnxColumn {
  const [shifted, rounded] = [graph.op('Sub', [x, origin]), Math.fround(origin)];
  const terms: (string | number)[] = [0, first];
  centres.forEach((centre, k) => {
    const product = graph.op('Mul', [graph.op('Sub', [shifted, centre + origin - rounded]), terms[k + 1]]);
    terms.push(graph.op('Div', [graph.op('Sub', [product, graph.op('Mul', [terms[k], pulls[k]])]), scales[k]]));
  });
  return { tensor: graph.join(terms.slice(2) as string[]), width: centres.length };
}

function applyCall(columns: Columns, call: Call, handling: InvalidHandling): OnnxColumn {
  const { tensor } = partOf(columns, call.column, handling);
  if (call.fn === 'poly') return polynomialsOf(columns.graph, tensor, basisOf(call));
  return { tensor: elementaryOf(columns, call.fn as Elementary, call.column, handling), width: 1 };
}

function encodeTerms(
  { type, state, params: { handleInvalid } }: Fitted<'RFormulaModel'>,
  columns: Columns,
): OnnxColumn {
  const { graph } = columns;
  const [categories, sizes, drops] = [new Map(state.categories), new Map(state.vectorSizes), dropsLast(state)];
  const indices = new Map(
    state.categories.map(([name, labels]) => [
      name,
      indexColumn(columns, type, columnOf(state, name), labels, handleInvalid),
    ]),
  );
  const factor = (name: string, dropLast: boolean): OnnxColumn => {
    const [labels, call] = [categories.get(name), callOf(state, name)];
    if (labels)
      return oneHotColumn(
        graph,
        indices.get(name)!,
        Math.max(0, oneHotSize(labels.length, { handleInvalid, dropLast })),
      );
    return call ? applyCall(columns, call, handleInvalid) : partOf(columns, name, handleInvalid, sizes.get(name));
  };
  const effects = state.terms.map((term, i) =>
    term.map((name) => factor(name, drops[i])).reduce((left, right) => interact(graph, left, right)),
  );
  return joinColumns(graph, effects);
}

/** The label comes first, and is made only for a later stage that reads it. */
export function formulaOutputs(stage: Fitted<'RFormulaModel'>, columns: Columns): Outputs {
  const { type, params, state } = stage;
  const { labelCategories: labels, labelFunction: fn } = state;
  for (const [input, name] of [
    [state.label, params.labelCol],
    [state.event, params.censorCol],
  ]) {
    if (input === undefined || input === name || !name) continue;
    columns.define(name, {
      make: () =>
        labels
          ? { tensor: indexColumn(columns, type, input, labels, params.handleInvalid), width: 1 }
          : fn && fn !== 'factor'
            ? { tensor: elementaryOf(columns, fn, input, params.handleInvalid), width: 1 }
            : columns.get(input),
      categories: labels && categoriesOf(labels, params.handleInvalid),
    });
  }
  return [[params.featuresCol, { make: () => encodeTerms(stage, columns) }]];
}
