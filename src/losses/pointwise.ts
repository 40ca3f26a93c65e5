/** The losses that depend on a row only through its margin. The kernels number them in this order. */
export const POINTWISE_LOSSES = ['squared', 'logistic', 'huber'] as const;
export type PointwiseLossName = (typeof POINTWISE_LOSSES)[number];

export interface PointwiseLoss {
  readonly name: PointwiseLossName;
  /** A fixed setting: Huber's ε. */
  readonly setting?: number;
}

export interface LossPoint {
  readonly margin: number;
  readonly label: number;
  /** The row's third number: an offset or a censor flag. */
  readonly extra: number;
  /** The scalar that is fitted beside the coefficients: Huber's σ. */
  readonly scalar: number;
  readonly setting: number;
}

export interface LossValue {
  readonly value: number;
  /** ∂/∂margin */
  readonly slope: number;
  /** ∂/∂scalar */
  readonly scalarSlope?: number;
}

export function sigmoid(margin: number): number {
  return 1 / (1 + Math.exp(-margin));
}

/** log(1 + e^m), written so that neither branch overflows. */
function softplus(margin: number): number {
  return Math.max(margin, 0) + Math.log1p(Math.exp(-Math.abs(margin)));
}

/** Each loss in plain float64: the reference for every kernel. */
export const pointwiseLosses: Record<PointwiseLossName, (point: LossPoint) => LossValue> = {
  squared: ({ margin, label }) => ({ value: (margin - label) ** 2 / 2, slope: margin - label }),

  logistic: ({ margin, label }) => ({
    value: label * softplus(-margin) + (1 - label) * softplus(margin),
    slope: sigmoid(margin) - label,
  }),

  huber({ margin, label, scalar: sigma, setting: epsilon }) {
    const z = (margin - label) / sigma;
    return Math.abs(z) <= epsilon
      ? { value: (sigma * (1 + z * z)) / 2, slope: z, scalarSlope: (1 - z * z) / 2 }
      : {
          value: (sigma * (1 + 2 * epsilon * Math.abs(z) - epsilon ** 2)) / 2,
          slope: epsilon * Math.sign(z),
          scalarSlope: (1 - epsilon ** 2) / 2,
        };
  },
};
