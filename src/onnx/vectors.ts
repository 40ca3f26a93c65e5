// The outputs of the stages that scale, project, pick or multiply features.
import { ModelFormatError } from '../core/errors.js';
import { quote } from '../core/text.js';
import { groupsOf } from '../definitions/features/assemble.js';
import type { ColumnParams } from '../definitions/features/columns.js';
import { nominalsOf } from '../definitions/features/interaction.js';
import {
  keptPositions,
  type SelectedFeatures,
  type SelectorColumns,
  selectorPair,
} from '../definitions/features/selectors.js';
import { slicedPositions } from '../definitions/features/vector-slicer.js';
import { type Columns, eachPair, type OnnxColumn, type Outputs, type OutputTable } from './columns.js';
import { countTo, interact, isIndexOf, partOf } from './encoding.js';
import type { Graph } from './graph.js';

/** (x − centres) × factors + levels */
function scaled(
  columns: Columns,
  input: string,
  centres: Float64Array,
  factors: Float64Array,
  levels?: Float64Array,
): OnnxColumn {
  const { graph } = columns;
  const centred = graph.op('Sub', [columns.ofWidth(input, centres.length), graph.floats(centres)]);
  const tensor = graph.op('Mul', [centred, graph.floats(factors)]);
  return {
    tensor: levels ? graph.op('Add', [tensor, graph.floats(levels)]) : tensor,
    width: centres.length,
    isVector: true,
  };
}

function multiplied(params: ColumnParams, columns: Columns, factors: Float64Array): Outputs {
  return eachPair(params, (input) => scaled(columns, input, new Float64Array(factors.length), factors));
}

function normalized(graph: Graph, { tensor, width }: OnnxColumn, p: number): OnnxColumn {
  const sizes = graph.op('Abs', [tensor]);
  const present = graph.op('Where', [graph.op('IsNaN', [sizes]), 0, sizes]);
  const largest = graph.op('ReduceMax', [present], { axes: Int32Array.of(1) });
  const total = (): string => graph.sum(graph.op('Pow', [graph.op('Div', [sizes, largest]), p]));
  const norm = p === Infinity ? largest : graph.op('Mul', [largest, graph.op('Pow', [total(), 1 / p])]);
  const divisor = graph.op('Where', [graph.op('Equal', [largest, 0]), 1, norm]);
  return { tensor: graph.op('Div', [tensor, divisor]), width, isVector: true };
}

function picked(
  columns: Columns,
  input: string,
  { tensor, width }: OnnxColumn,
  positions: readonly number[],
): OnnxColumn {
  if (positions.some((position) => position >= width)) {
    throw new ModelFormatError(
      `column ${quote(input)} would have ${width} values, which is too few. Give the size of each input that is a vector, in the option sizes.`,
      { column: input, option: 'sizes' },
    );
  }
  return { tensor: columns.graph.column(tensor, positions), width: positions.length, isVector: true };
}

function selected(
  { params, state }: { readonly params: SelectorColumns; readonly state: SelectedFeatures },
  columns: Columns,
): Outputs {
  const { input, output } = selectorPair(params);
  return [[output, { make: () => picked(columns, input, columns.get(input, state.vectorSize), keptPositions(state)) }]];
}

/** With each nominal feature's one-hot encoding in its place. */
function expanded(columns: Columns, name: string): OnnxColumn {
  const [{ graph }, column] = [columns, partOf(columns, name, 'error')];
  const counts = new Map(
    nominalsOf(groupsOf(name, columns.descriptions.of(name))).map((own) => [own.position, own.count]),
  );
  if (counts.size === 0) return column;
  for (const [position, count] of counts)
    columns.refuseWhere(graph.op('Not', [isIndexOf(graph, graph.column(column.tensor, position), count)]));
  const sources = countTo(column.width).flatMap((j) => new Array(counts.get(j) ?? 1).fill(j));
  const indices = graph.floats(countTo(column.width).flatMap((j) => (counts.has(j) ? countTo(counts.get(j)!) : -1)));
  const x = graph.column(column.tensor, sources);
  const hot = graph.toFloat(graph.op('Equal', [x, indices]));
  return { tensor: graph.op('Where', [graph.op('Less', [indices, 0]), x, hot]), width: sources.length };
}

type VectorType =
  | `${'Standard' | 'MinMax' | 'MaxAbs' | 'Robust'}ScalerModel`
  | `${'ChiSq' | 'UnivariateFeature' | 'VarianceThreshold'}SelectorModel`
  | 'IDFModel'
  | 'PCAModel'
  | 'ElementwiseProduct'
  | 'Normalizer'
  | 'VectorSlicer'
  | 'VectorSizeHint'
  | 'Interaction';

export const VECTOR_OUTPUTS: OutputTable<VectorType> = {
  StandardScalerModel: ({ params, state: { mean, std } }, columns) =>
    eachPair(params, (input) =>
      scaled(
        columns,
        input,
        mean.map((value) => (params.withMean ? value : 0)),
        std.map((value) => (params.withStd ? value && 1 / value : 1)),
      ),
    ),

  MinMaxScalerModel: ({ params, state: { originalMin, originalMax } }, columns) =>
    eachPair(params, (input) => {
      const { min, max } = params;
      const ranges = originalMax.map((most, j) => Math.max(0, most - originalMin[j]));
      const levels = ranges.map((range) => (range > 0 ? min : (min + max) / 2));
      return scaled(
        columns,
        input,
        originalMin,
        ranges.map((range) => range && (max - min) / range),
        levels,
      );
    }),

  RobustScalerModel: ({ params, state: { median, range } }, columns) =>
    eachPair(params, (input) =>
      scaled(
        columns,
        input,
        median.map((value) => (params.withCentering ? value : 0)),
        range.map((value) => (params.withScaling ? value && 1 / value : 1)),
      ),
    ),

  MaxAbsScalerModel: ({ params, state }, columns) =>
    multiplied(
      params,
      columns,
      state.maxAbs.map((most) => 1 / (most || 1)),
    ),
  IDFModel: ({ params, state }, columns) => multiplied(params, columns, state.idf),
  ElementwiseProduct: ({ params }, columns) => multiplied(params, columns, params.scalingVec!.values),
  Normalizer: ({ params }, columns) =>
    eachPair(params, (input) => normalized(columns.graph, columns.get(input), params.p)),

  PCAModel: ({ params, state: { pc, explainedVariance } }, columns) =>
    eachPair(params, (input) => {
      const [{ graph }, k] = [columns, explainedVariance.length];
      const tensor = graph.op('MatMul', [columns.ofWidth(input, pc.length / k), graph.floats(pc, [pc.length / k, k])]);
      return { tensor, width: k, isVector: true };
    }),

  ChiSqSelectorModel: selected,
  UnivariateFeatureSelectorModel: selected,
  VarianceThresholdSelectorModel: selected,

  VectorSlicer: ({ params }, columns) =>
    eachPair(params, (input) => {
      const column = columns.get(input);
      const metadata = params.names.length > 0 ? columns.descriptions.of(input).metadata : undefined;
      return picked(columns, input, column, slicedPositions(params, metadata));
    }),

  VectorSizeHint({ params: { inputCol, size, handleInvalid } }, columns) {
    if (handleInvalid !== 'optimistic' || !columns.inputs.has(inputCol!)) columns.hints.set(inputCol!, size!);
    return [];
  },

  Interaction({ params: { inputCols, outputCol } }, columns) {
    const make = (): OnnxColumn => ({
      ...inputCols.map((name) => expanded(columns, name)).reduce((left, right) => interact(columns.graph, left, right)),
      isVector: true,
    });
    return [[outputCol!, { make }]];
  },
};
