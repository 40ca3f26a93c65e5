// Between the two products of a pass: each kernel turns the rows' scores into weighted slopes, in place.
struct RowLosses {
  double* scores;
  // Of a pointwise loss.
  const double* settings;
  Targets targets;
  // For each block: the four totals from `pointwiseLoss`, and the loss alone from the others.
  double* partials;
  int rows;
  int width;
  // The threads that share a row.
  int lanes;
};

// A row that is past the end has no weight and no scores, so that its threads can still take part in the sums.
struct ScoredRow {
  double* scores;
  Target target;
  int width, lane;
};

HELPER ScoredRow scoredRow(const RowLosses& task) {
  const long long row = threadNumber() / task.lanes;
  if (row >= task.rows) return {};
  return {task.scores + row * task.width, targetOf(task.targets, row), task.width, (int)threadIdx.x % task.lanes};
}

KERNEL pointwiseLoss(const RowLosses task) {
  const ScoredRow row = scoredRow(task);
  Loss loss = {};
  if (row.scores) {
    loss = weightedLoss(task.settings, *row.scores, row.target);
    *row.scores = loss.slope;
  }
  storeTotals(loss, task.partials + 4 * blockIdx.x);
}

// The margin is s₀ + s₁ + ½ Σ sₖ² over the other scores.
KERNEL factorizationLoss(const RowLosses task) {
  const ScoredRow row = scoredRow(task);
  double margin = 0;
  for (int k = row.lane; k < row.width; k += task.lanes) margin += k < 2 ? row.scores[k] : row.scores[k] * row.scores[k] / 2;
  const Loss loss = weightedLoss(task.settings, teamSum(margin, task.lanes), row.target);
  for (int k = row.lane; k < row.width; k += task.lanes) row.scores[k] = k < 2 ? loss.slope : loss.slope * row.scores[k];
  storeBlockSum(row.lane == 0 ? loss.value : 0, task.partials + blockIdx.x);
}

KERNEL crossEntropy(const RowLosses task) {
  const ScoredRow row = scoredRow(task);
  const double weight = row.target.weight;
  double peak = -1.7976931348623157e308, own = 0, total = 0;
  for (int k = row.lane; k < row.width; k += task.lanes) {
    peak = fmax(peak, row.scores[k]);
    if (k == row.target.label) own = row.scores[k];
  }
  peak = teamMax(peak, task.lanes);
  own = teamSum(own, task.lanes);
  for (int k = row.lane; k < row.width; k += task.lanes) total += row.scores[k] = exp(row.scores[k] - peak);
  total = teamSum(total, task.lanes);
  const double factor = weight / total;
  for (int k = row.lane; k < row.width; k += task.lanes)
    row.scores[k] = weight == 0 ? 0 : row.scores[k] * factor - (k == row.target.label ? weight : 0);
  storeBlockSum(row.lane == 0 && weight != 0 ? weight * (peak - own + log(total)) : 0, task.partials + blockIdx.x);
}

// A hidden layer's units.
struct Units {
  double* values;
  const double* slopes;
  int count;
};

KERNEL activate(const Units task) {
  const long long at = threadNumber();
  if (at < task.count) task.values[at] = 1 / (1 + exp(-task.values[at]));
}

// Replaces each activation a by the slope before it: a·(1 − a) times the slope after it.
KERNEL throughSigmoid(const Units task) {
  const long long at = threadNumber();
  if (at < task.count) task.values[at] *= (1 - task.values[at]) * task.slopes[at];
}
