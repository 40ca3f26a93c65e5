// Loss and gradient of a linear model, with one read of the dense rows. A block copies a tile of whole rows into shared
// memory, and takes both products from there. It keeps its share of the gradient in registers from tile to tile.
constexpr int TILE_VALUES = 4096;

struct DenseLinear {
  const double* x;
  const double* settings;
  const double* coefficients;
  Targets targets;
  // For each block: the four totals, and then the gradient.
  double* partials;
  int rows;
  int width;
  // At most THREADS, and at most TILE_VALUES values.
  int tileRows;
};

// Rows lie an odd number of values apart, so that threads on neighbouring rows use different banks.
typedef double RowTile[TILE_VALUES + THREADS];

HELPER void loadRows(RowTile& tile, const double* x, int count, int width) {
  // The high half of its product with a position is that position's row.
  const unsigned reciprocal = width % 2 ? 0 : 0xffffffffu / width + 1;
  // All loads start before the first store waits for one.
  double loaded[TILE_VALUES / THREADS];
#pragma unroll
  for (int i = 0; i < TILE_VALUES / THREADS; i++) {
    const int at = threadIdx.x + i * THREADS;
    loaded[i] = at < count ? __ldcs(x + at) : 0;
  }
#pragma unroll
  for (int i = 0; i < TILE_VALUES / THREADS; i++) {
    const int at = threadIdx.x + i * THREADS;
    if (at < count) tile[at + __umulhi(at, reciprocal)] = loaded[i];
  }
}

// A thread has up to COLUMNS columns of the gradient.
template <int COLUMNS>
HELPER void denseLinear(const DenseLinear& task) {
  __shared__ RowTile tile;
  __shared__ double slopes[THREADS];
  const int thread = threadIdx.x, width = task.width, tileRows = task.tileRows, stride = width | 1;
  // For the margins, `parts` threads share a row. For the gradient, `groups` threads share a column.
  const int row = thread % tileRows, part = thread / tileRows, parts = min(THREADS / tileRows, width);
  const int span = min(width, THREADS), column = thread % span, group = thread / span, groups = THREADS / span;
  double gradient[COLUMNS] = {};
  Loss totals = {};

  for (int first = blockIdx.x * tileRows; first < task.rows; first += gridDim.x * tileRows) {
    const int count = min(tileRows, task.rows - first);
    const Target target = thread < count ? targetOf(task.targets, first + thread) : Target{};
    loadRows(tile, task.x + (long long)first * width, count * width, width);
    __syncthreads();

    double product = 0;
    if (row < count && part < parts)
      for (int j = part; j < width; j += parts) product += tile[row * stride + j] * __ldg(task.coefficients + j);
    product = sumLines(product, tileRows, parts);
    if (thread < count) {
      const Loss loss = weightedLoss(task.settings, product, target);
      slopes[thread] = loss.slope;
      totals.value += loss.value;
      totals.slope += loss.slope;
      totals.scalarSlope += loss.scalarSlope;
    }
    __syncthreads();

    if (group < groups) {
      for (int i = group; i < count; i += groups) {
        const double slope = slopes[i];
#pragma unroll
        for (int c = 0; c < COLUMNS; c++)
          if (column + c * THREADS < width) gradient[c] += slope * tile[i * stride + column + c * THREADS];
      }
    }
    __syncthreads();
  }

  double* sums = task.partials + (long long)blockIdx.x * (4 + width);
  storeTotals(totals, sums);
  gradient[0] = sumLines(gradient[0], span, groups);
#pragma unroll
  for (int c = 0; c < COLUMNS; c++)
    if (group == 0 && column + c * THREADS < width) sums[4 + column + c * THREADS] = gradient[c];
}

KERNEL denseLinear256(const DenseLinear task) { denseLinear<1>(task); }
KERNEL denseLinear1024(const DenseLinear task) { denseLinear<4>(task); }
KERNEL denseLinear4096(const DenseLinear task) { denseLinear<16>(task); }
