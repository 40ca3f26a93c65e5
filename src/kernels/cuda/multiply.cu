// Tiled products of dense matrices, and the sum of a matrix's rows.
constexpr int TILE_DEPTH = 16;
constexpr int THREAD_ROWS = 4;

// A · B. The depth is cut into splits, and split s writes its sums from row s × rows of the result on.
struct Product {
  Operand a;
  Operand b;
  // A column of factors for B's rows.
  Operand factors;
  Result result;
  int rows;
  int columns;
  int depth;
  int splitDepth;
  // The column of the result that takes the squares of A's values, or −1.
  int squaredColumn;
  // Tiles wholly under the diagonal get zeros.
  int upperOnly;
};

// tile[k][i] = matrix[first + i, from + k] × factors[from + k], and 0 beyond `count` and `depth`.
template <int SIZE>
HELPER void loadTile(double (&tile)[TILE_DEPTH][SIZE + 1], const Operand& matrix, const Operand& factors, int first,
                     int count, int from, int depth) {
  constexpr int LOADS = (SIZE * TILE_DEPTH + THREADS - 1) / THREADS;
  if (threadIdx.x >= SIZE * TILE_DEPTH) return;
  // Neighbouring threads read neighbouring addresses.
  const bool alongDepth = matrix.columnStep == 1;
  const int i = alongDepth ? threadIdx.x / TILE_DEPTH : threadIdx.x % SIZE, iStep = alongDepth ? THREADS / TILE_DEPTH : 0;
  const int k = alongDepth ? threadIdx.x % TILE_DEPTH : threadIdx.x / SIZE, kStep = alongDepth ? 0 : THREADS / SIZE;
  const long long start = (long long)(first + i) * matrix.rowStep + (long long)(from + k) * matrix.columnStep;
  const long long step = (long long)iStep * matrix.rowStep + (long long)kStep * matrix.columnStep;
  // All loads start before the first store waits for one.
  double loaded[LOADS];
#pragma unroll
  for (int n = 0; n < LOADS; n++) {
    const bool isInside = i + n * iStep < count && k + n * kStep < depth;
    loaded[n] = isInside && matrix.values ? __ldg(matrix.values + start + n * step) : isInside;
    if (isInside && factors.values) loaded[n] *= valueAt(factors, from + k + n * kStep, 0);
  }
#pragma unroll
  for (int n = 0; n < LOADS; n++) tile[k + n * kStep][i + n * iStep] = loaded[n];
}

// A block is ACROSS threads wide. A thread has THREAD_ROWS neighbouring rows, and COLUMNS columns that lie ACROSS apart.
template <int ACROSS, int COLUMNS>
HELPER void multiply(const Product& task) {
  constexpr int HEIGHT = THREADS / ACROSS * THREAD_ROWS, WIDTH = ACROSS * COLUMNS;
  __shared__ double left[TILE_DEPTH][HEIGHT + 1];
  __shared__ double right[TILE_DEPTH][WIDTH + 1];
  const int tilesAcross = divideUp(task.columns, WIDTH), tiles = tilesAcross * divideUp(task.rows, HEIGHT);
  const int split = blockIdx.x / tiles, top = blockIdx.x % tiles / tilesAcross * HEIGHT, edge = blockIdx.x % tilesAcross * WIDTH;
  const int row = threadIdx.x / ACROSS * THREAD_ROWS, column = threadIdx.x % ACROSS;
  const int end = task.upperOnly && edge + WIDTH <= top ? 0 : min(task.depth, (split + 1) * task.splitDepth);
  const bool squares = edge + column == task.squaredColumn;
  const Operand transposed = {task.b.values, task.b.columnStep, task.b.rowStep};
  double sums[THREAD_ROWS][COLUMNS] = {};

  for (int from = split * task.splitDepth; from < end; from += TILE_DEPTH) {
    loadTile<HEIGHT>(left, task.a, Operand{}, top, task.rows - top, from, end - from);
    loadTile<WIDTH>(right, transposed, task.factors, edge, task.columns - edge, from, end - from);
    __syncthreads();
    if (top + row < task.rows && edge + column < task.columns) {
#pragma unroll 4
      for (int k = 0; k < TILE_DEPTH; k++) {
        double b[COLUMNS];
#pragma unroll
        for (int c = 0; c < COLUMNS; c++) b[c] = right[k][column + c * ACROSS];
#pragma unroll
        for (int r = 0; r < THREAD_ROWS; r++) {
          const double a = left[k][row + r];
#pragma unroll
          for (int c = 0; c < COLUMNS; c++) sums[r][c] += (c == 0 && squares ? a * a : a) * b[c];
        }
      }
    }
    __syncthreads();
  }

#pragma unroll
  for (int r = 0; r < THREAD_ROWS; r++) {
#pragma unroll
    for (int c = 0; c < COLUMNS; c++) {
      const int i = top + row + r, j = edge + column + c * ACROSS;
      if (i < task.rows && j < task.columns) store(task.result, (long long)split * task.rows + i, j, sums[r][c]);
    }
  }
}

// Named for their tiles' shapes.
KERNEL multiply256x4(const Product task) { multiply<4, 1>(task); }
KERNEL multiply256x16(const Product task) { multiply<4, 4>(task); }
KERNEL multiply64x64(const Product task) { multiply<16, 4>(task); }

// For a small result or a short depth, which would leave most of a tile empty. A thread takes one number of the result,
// and reads its operands through the cache. Where those numbers are few, several threads share the depth.
KERNEL multiplyDirectly(const Product task) {
  const int count = task.rows * task.columns, span = min(count, THREADS), tiles = divideUp(count, span);
  const int split = blockIdx.x / tiles, at = blockIdx.x % tiles * span + threadIdx.x % span;
  const int i = at / task.columns, j = at % task.columns, line = threadIdx.x / span, lines = THREADS / span;
  const int end = at < count && line < lines ? min(task.depth, (split + 1) * task.splitDepth) : 0;
  double sum = 0;
#pragma unroll 4
  for (int k = split * task.splitDepth + line; k < end; k += lines) {
    const double a = valueAt(task.a, i, k), b = valueAt(task.b, k, j);
    sum += (j == task.squaredColumn ? a * a : a) * (task.factors.values ? b * valueAt(task.factors, k, 0) : b);
  }
  sum = sumLines(sum, span, lines);
  if (at < count && line == 0) store(task.result, (long long)split * task.rows + i, j, sum);
}

// Adds the rows of each split. A row of sums is stored as a matrix of `resultWidth` columns, and split s from row s on.
struct RowSum {
  const double* values;
  Result result;
  int rows;
  int width;
  int resultWidth;
  int splitRows;
  // The columns of one block.
  int span;
};

KERNEL sumRows(const RowSum task) {
  const int tiles = divideUp(task.width, task.span), split = blockIdx.x / tiles;
  const int column = blockIdx.x % tiles * task.span + threadIdx.x % task.span;
  const int line = threadIdx.x / task.span, lines = THREADS / task.span, end = min(task.rows, (split + 1) * task.splitRows);
  double sum = 0;
  if (column < task.width && line < lines)
    for (int row = split * task.splitRows + line; row < end; row += lines) sum += task.values[(long long)row * task.width + column];
  sum = sumLines(sum, task.span, lines);
  if (column < task.width && line == 0) store(task.result, split + column / task.resultWidth, column % task.resultWidth, sum);
}
