// What a backend supplies for the solvers' vectors, which stay where its passes run.
import type { OperationName } from './operations.js';

/** Numbers in a backend's memory. On the host, `place` is an array of exactly that length. */
export interface DeviceVector<Place = unknown> {
  readonly place: Place;
  readonly length: number;
}

export const onHost = (place: Float64Array): DeviceVector<Float64Array> => ({ place, length: place.length });

/** Numbers that a GPU may not have sent yet. Waiting for one fetches all that are queued, in one read-back. */
export type Later<T> = () => Promise<T>;

export const ready =
  <T>(value: T): Later<T> =>
  async () =>
    value;

/** A layer within a pass's input or sums. Each row of the matrix has `width` numbers, the last perhaps unused. */
export interface Layer<Place> {
  readonly intercepts: Place;
  readonly matrix: Place;
  readonly width: number;
}

/**
 * How some of a solver's weights make a layer on the held features u, when the solver's features are u + `origins`.
 * The weights are a line for each input, then any linear weights, and then any intercepts.
 */
export type LayerMap<Place> = {
  readonly inputs: number;
  readonly outputs: number;
  readonly origins: Place;
  readonly hasIntercept: boolean;
} & (
  | { readonly kind: 'scaled'; readonly scales: Place }
  /**
   * A line is a feature's factors v. With Q = −½‖v‖², the margin b + Σ w·x + Σ Q·x² + ½ ‖Σ v·x‖² has the outputs w, Q
   * and v.
   */
  | { readonly kind: 'factors'; readonly hasLinear: boolean }
);

export function countMapped(map: LayerMap<unknown>): number {
  const { inputs, outputs, hasIntercept } = map;
  return map.kind === 'scaled'
    ? (inputs + Number(hasIntercept)) * outputs
    : inputs * (outputs - 2 + Number(map.hasLinear)) + Number(hasIntercept);
}

/** One call at a time. A call that returns nothing, or a `Later`, may only be queued. No result is also an input. */
export interface VectorStore<Place = unknown> {
  /** The CPU threads that its calls have used at once. */
  readonly threads: number;
  /** Its content is whatever was there before. */
  allocate(length: number): Place;
  part(place: Place, start: number, length: number): Place;
  write(to: Place, values: Float64Array): Promise<void>;
  read(from: Place, length: number): Promise<Later<Float64Array>>;
  /** Some places of each vector: places × vectors. */
  pick(vectors: readonly Place[], places: Int32Array): Promise<Float64Array>;
  /** `vectors` are the given ones, and then those to make. It returns the sums. */
  apply(
    name: OperationName,
    length: number,
    vectors: readonly Place[],
    scalars: readonly number[],
  ): Promise<Later<number[]>>;
  /** left × right */
  dots(length: number, left: readonly Place[], right: readonly Place[]): Promise<Later<Float64Array>>;
  /** Σ factor · term, which is 0 without terms. */
  combine(length: number, to: Place, factors: readonly number[], terms: readonly Place[]): Promise<void>;
  /** It leaves the layer's unused places as they are. */
  toLayer(map: LayerMap<Place>, weights: Place, layer: Layer<Place>): Promise<void>;
  /** A layer's gradient times `factor`, as that of the `weights`. */
  fromLayer(map: LayerMap<Place>, weights: Place, layer: Layer<Place>, factor: number, gradient: Place): Promise<void>;
  dispose(): void;
}
