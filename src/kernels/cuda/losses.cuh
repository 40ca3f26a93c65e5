// A row's pointwise loss. `evaluateLoss` is generated from the table of losses.
struct Loss {
  double value, slope, scalarSlope, curvature;
};

#include "losses.generated.cuh"

// Weights are 1 and the extra numbers 0 where they are absent.
struct Targets {
  const double* labels;
  const double* weights;
  const double* extra;
};

struct Target {
  double label, weight, extra;
};

HELPER Target targetOf(const Targets& targets, long long row) {
  return {targets.labels[row], targets.weights ? targets.weights[row] : 1, targets.extra ? targets.extra[row] : 0};
}

// `settings` are [number, first setting, second setting, scalar, intercept].
HELPER Loss weightedLoss(const double* settings, double product, const Target& target) {
  const double weight = target.weight;
  // A row without weight counts for nothing, even where its loss would overflow.
  if (weight == 0) return {};
  const Loss loss =
      evaluateLoss((int)settings[0], product + settings[4], target.label, target.extra, settings[3], settings[1], settings[2]);
  return {weight * loss.value, weight * loss.slope, weight * loss.scalarSlope, weight * loss.curvature};
}

// The four totals of a pass, for this block.
HELPER void storeTotals(const Loss& loss, double* totals) {
  storeBlockSum(loss.value, totals);
  storeBlockSum(loss.slope, totals + 1);
  storeBlockSum(loss.scalarSlope, totals + 2);
  if (threadIdx.x == 0) totals[3] = 0;
}
