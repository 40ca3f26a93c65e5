// The changes of variables of kernels/vectors/layer-maps.ts. A thread takes one number of the layer's matrix.
// Products with the origins, which follow the kernels to a layer, give its intercepts.
struct Mapping {
  const double* weights;
  const double* origins;
  const double* scales;
  double* matrix;
  // Of the layer's gradient: its intercepts.
  const double* slopes;
  double* gradient;
  // Of factors: each feature's share of the first intercept.
  double* shares;
  double factor;
  int inputs;
  int outputs;
  int hasLinear;
  int hasIntercept;
};

KERNEL toScaled(const Mapping task) {
  const long long at = threadNumber(), j = at / task.outputs;
  if (j < task.inputs) task.matrix[at] = task.weights[at] * task.scales[j];
}

// The threads after the matrix's take the intercepts.
KERNEL fromScaled(const Mapping task) {
  const long long at = threadNumber(), j = at / task.outputs;
  if (j >= task.inputs + task.hasIntercept) return;
  const double slope = task.slopes[at % task.outputs];
  task.gradient[at] = (j < task.inputs ? (task.matrix[at] + slope * task.origins[j]) * task.scales[j] : slope) * task.factor;
}

KERNEL toFactors(const Mapping task) {
  const long long at = threadNumber(), j = at / task.outputs, size = task.outputs - 2, k = at % task.outputs;
  if (j >= task.inputs) return;
  const double* factors = task.weights + j * size;
  if (k >= 2) task.matrix[at] = factors[k - 2];
  if (k > 0) return;
  double square = 0;
  for (int f = 0; f < size; f++) square -= factors[f] * factors[f] / 2;
  const double s = task.origins[j], linear = task.hasLinear ? task.weights[task.inputs * size + j] : 0;
  task.matrix[at] = linear + 2 * square * s;
  task.matrix[at + 1] = square;
  task.shares[j] = (linear + square * s) * s;
}

KERNEL fromFactors(const Mapping task) {
  const long long at = threadNumber(), j = at / task.outputs, size = task.outputs - 2, k = at % task.outputs;
  if (j == task.inputs && k == 0 && task.hasIntercept) task.gradient[j * (size + task.hasLinear)] = task.slopes[0] * task.factor;
  if (j >= task.inputs) return;
  const double* line = task.matrix + j * task.outputs;
  const double s = task.origins[j], linear = line[0] + s * task.slopes[0], square = line[1] + s * (line[0] + linear);
  const long long to = j * size + k - 2;
  if (k >= 2) task.gradient[to] = (line[k] + s * task.slopes[k] - task.weights[to] * square) * task.factor;
  if (k == 0 && task.hasLinear) task.gradient[task.inputs * size + j] = linear * task.factor;
}
