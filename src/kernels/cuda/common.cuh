// What the kernels share: operands, searches, and sums across threads.
constexpr int THREADS = 256;
constexpr int WARP = 32;

// Registers are kept to what lets two blocks share a processor, so that one computes while the other waits for memory.
#define KERNEL extern "C" __global__ void __launch_bounds__(THREADS, 2)
#define HELPER __device__ __forceinline__

// A matrix with any steps between its rows and its columns. Without values it is all ones.
struct Operand {
  const double* values;
  int rowStep;
  int columnStep;
};

// Where a product goes. It is added to `start`, which is absent, or one row of intercepts, or the result itself.
struct Result {
  double* values;
  const double* start;
  int rowStep;
  int startStep;
};

// The rows or the columns of a sparse block. Without values, every entry is 1.
struct Segments {
  const unsigned* starts;
  const int* indices;
  const double* values;
  int count;
};

HELPER long long threadNumber() { return (long long)blockIdx.x * blockDim.x + threadIdx.x; }

HELPER int divideUp(int count, int size) { return (count + size - 1) / size; }

HELPER double valueAt(const Operand& matrix, long long row, long long column) {
  return matrix.values ? matrix.values[row * matrix.rowStep + column * matrix.columnStep] : 1;
}

HELPER double entryValue(const Segments& matrix, int entry) { return matrix.values ? matrix.values[entry] : 1; }

HELPER void store(const Result& result, long long row, int column, double sum) {
  if (result.start) sum += result.start[row * result.startStep + column];
  result.values[row * result.rowStep + column] = sum;
}

// The first place in `from … to` whose number is at least `wanted`, or `to`.
template <class Number>
HELPER int lowerBound(const Number* sorted, int from, int to, int wanted) {
  while (from < to) {
    const int middle = from + (to - from) / 2;
    if ((int)sorted[middle] < wanted) from = middle + 1;
    else to = middle;
  }
  return from;
}

HELPER int segmentOf(const Segments& matrix, int entry) { return lowerBound(matrix.starts, 0, matrix.count, entry + 1) - 1; }

// A team is a power of two of neighbouring lanes. The whole warp must make these calls, also lanes without work.
HELPER double teamSum(double value, int lanes) {
  for (int step = lanes / 2; step > 0; step /= 2) value += __shfl_xor_sync(0xffffffffu, value, step);
  return value;
}

HELPER double teamMax(double value, int lanes) {
  for (int step = lanes / 2; step > 0; step /= 2) value = fmax(value, __shfl_xor_sync(0xffffffffu, value, step));
  return value;
}

// The block's threads stand in `lines` lines of `width`. Those of the first line get the sums down their columns.
HELPER double sumLines(double value, int width, int lines) {
  __shared__ double cells[THREADS];
  const int line = threadIdx.x / width;
  while (lines > 1) {
    const int half = (lines + 1) / 2;
    if (line >= half && line < lines) cells[threadIdx.x] = value;
    __syncthreads();
    if (line + half < lines) value += cells[threadIdx.x + half * width];
    lines = half;
  }
  __syncthreads();
  return value;
}

HELPER void storeBlockSum(double value, double* to) {
  value = sumLines(value, 1, THREADS);
  if (threadIdx.x == 0) *to = value;
}
