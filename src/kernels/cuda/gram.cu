// The parts of a Gram matrix that are not plain products.
struct GramTargets {
  Targets targets;
  // For IRLS's working problem: the loss, and each row's product with the coefficients.
  const double* settings;
  const double* products;
  // For each row: w·z, w, w·z² and the loss.
  double* lines;
  int rows;
};

HELPER void storeLine(double* line, double weighted, double weight, double square, double loss) {
  line[0] = weighted;
  line[1] = weight;
  line[2] = square;
  line[3] = loss;
}

KERNEL plainTargets(const GramTargets task) {
  const long long row = threadNumber();
  if (row >= task.rows) return;
  const Target target = targetOf(task.targets, row);
  const double weighted = target.weight * target.label;
  storeLine(task.lines + 4 * row, weighted, target.weight, weighted * target.label, 0);
}

// For a Newton step, w is the loss's curvature and w·z its slope downhill.
KERNEL workingTargets(const GramTargets task) {
  const long long row = threadNumber();
  if (row >= task.rows) return;
  const Loss loss = weightedLoss(task.settings, task.products[row], targetOf(task.targets, row));
  storeLine(task.lines + 4 * row, -loss.slope, loss.curvature, 0, loss.value);
}

// Adds XᵀWX from the diagonal on, for the rows `least … beyond`, at a cost of the pairs within each row.
// A block of one warp takes an equal share of the entries by column, and adds each entry's row to its column's line.
// The block in which a column begins owns that line. Later blocks write a carry line, which `addCarries` adds in order.
struct SparseGram {
  Segments rows;
  Segments columns;
  Operand weights;
  double* matrix;
  // Blocks × columns.
  double* carries;
  int lineStep;
  int entries;
  int share;
  int least;
  int beyond;
};

KERNEL sparseGram(const SparseGram task) {
  const Segments &rows = task.rows, &columns = task.columns;
  const int from = blockIdx.x * task.share, to = min(task.entries, from + task.share);
  double* carry = task.carries + (long long)blockIdx.x * columns.count;
  for (int j = threadIdx.x; j < columns.count; j += WARP) carry[j] = 0;
  for (int entry = from, column = segmentOf(columns, from); entry < to; entry++) {
    while ((int)columns.starts[column + 1] <= entry) column++;
    const int row = columns.indices[entry];
    if (row < task.least || row >= task.beyond) continue;
    double* line = (int)columns.starts[column] < from ? carry : task.matrix + (long long)column * task.lineStep;
    const double factor = valueAt(task.weights, row - task.least, 0) * entryValue(columns, entry);
    // The row before may have had the same column in another lane.
    __syncthreads();
    for (int at = rows.starts[row] + threadIdx.x, end = rows.starts[row + 1]; at < end; at += WARP)
      if (rows.indices[at] >= column) line[rows.indices[at]] += factor * entryValue(rows, at);
  }
}

KERNEL addCarries(const SparseGram task) {
  const int width = task.columns.count;
  const long long column = threadNumber() / width, j = threadNumber() % width;
  if (column >= width || j < column) return;
  const int end = divideUp(task.columns.starts[column + 1], task.share);
  double sum = 0;
  for (int block = task.columns.starts[column] / task.share + 1; block < end; block++) sum += task.carries[(long long)block * width + j];
  task.matrix[column * task.lineStep + j] += sum;
}
