// The solvers' arithmetic. A grid that fills the card strides over the vectors.
constexpr int MOST_VECTORS = 24;
constexpr int MOST_SCALARS = 4;
constexpr int MOST_SUMS = 2;

struct Operation {
  double* vectors[MOST_VECTORS];
  double scalars[MOST_SCALARS];
  // `numSums` for each block.
  double* partials;
  int kind;
  int length;
  int numSums;
  int takesLeast;
};

// `applyToShare` is generated from the table of operations.
#include "operations.generated.cuh"

HELPER double blockLeast(double value) {
  __shared__ double warps[THREADS / WARP];
  value = -teamMax(-value, WARP);
  if (threadIdx.x % WARP == 0) warps[threadIdx.x / WARP] = value;
  __syncthreads();
  for (int warp = 0; warp < THREADS / WARP; warp++) value = fmin(value, warps[warp]);
  __syncthreads();
  return value;
}

KERNEL applyOperation(const Operation task) {
  const double start = task.takesLeast ? __longlong_as_double(0x7ff0000000000000LL) : 0;
  double sums[MOST_SUMS] = {start, start};
  applyToShare(task, sums);
#pragma unroll
  for (int k = 0; k < MOST_SUMS; k++) {
    if (k >= task.numSums) return;
    const double total = task.takesLeast ? blockLeast(sums[k]) : sumLines(sums[k], 1, THREADS);
    if (threadIdx.x == 0) task.partials[blockIdx.x * task.numSums + k] = total;
  }
}

struct Dots {
  const double* left[MOST_VECTORS];
  const double* right[MOST_VECTORS];
  // Splits × left × right.
  double* partials;
  int lefts;
  int rights;
  int length;
};

// A block takes one pair of vectors in one split. A split's blocks run together, and so share their reads in the cache.
KERNEL dots(const Dots task) {
  const int pairs = task.lefts * task.rights, pair = blockIdx.x % pairs;
  const double* left = task.left[pair / task.rights];
  const double* right = task.right[pair % task.rights];
  const long long step = (long long)(gridDim.x / pairs) * THREADS;
  double sum = 0;
#pragma unroll 4
  for (long long i = (long long)(blockIdx.x / pairs) * THREADS + threadIdx.x; i < task.length; i += step) sum += left[i] * right[i];
  storeBlockSum(sum, task.partials + blockIdx.x);
}

struct Combination {
  const double* terms[MOST_VECTORS];
  double factors[MOST_VECTORS];
  double* result;
  int count;
  int length;
};

KERNEL combine(const Combination task) {
  const long long at = threadNumber();
  if (at >= task.length) return;
  double sum = 0;
#pragma unroll
  for (int k = 0; k < MOST_VECTORS; k++)
    if (k < task.count) sum += task.factors[k] * task.terms[k][at];
  task.result[at] = sum;
}

struct Picking {
  const double* vectors[MOST_VECTORS];
  const int* places;
  // Places × vectors.
  double* result;
  int count;
  int numPlaces;
};

KERNEL pick(const Picking task) {
  const long long at = threadNumber();
  if (at / task.count < task.numPlaces) task.result[at] = task.vectors[at % task.count][task.places[at / task.count]];
}
