// A sparse block's second copy, by column. A stable radix sort orders the entries by column, which leaves each
// column's entries in the order of their rows.
constexpr int DIGIT_BITS = 4;
constexpr int DIGITS = 16;
constexpr int THREAD_KEYS = 16;

// One round of the sort. A block has a tile of THREADS × THREAD_KEYS keys.
struct SortRound {
  const int* keys;
  // Each key's first position. It is absent in the first round.
  const int* origins;
  int* sortedKeys;
  int* sortedOrigins;
  // Digits × tiles: first how many keys there are, and after the scan where they go.
  int* counts;
  int count;
  int tiles;
  int lowBit;
};

// The sum of the values of the threads before this one.
HELPER int sumBefore(int value) {
  __shared__ int sums[2][THREADS];
  int sum = value;
  for (int step = 1, side = 0; step < THREADS; step *= 2, side ^= 1) {
    sums[side][threadIdx.x] = sum;
    __syncthreads();
    if (threadIdx.x >= step) sum += sums[side][threadIdx.x - step];
  }
  return sum - value;
}

// Digits × threads, and a last one for the total. Every 17th place is skipped, against bank conflicts.
typedef int Ranks[(DIGITS + 1) * THREADS + 1];

HELPER int& rankAt(Ranks& ranks, int at) { return ranks[at + at / DIGITS]; }

HELPER int firstKey() { return threadNumber() * THREAD_KEYS; }

HELPER int digitOf(const SortRound& task, int key) { return (key >> task.lowBit) % DIGITS; }

// For each digit and thread: the place, in the sorted tile, of the thread's first key with that digit.
HELPER void rankKeys(const SortRound& task, Ranks& ranks) {
  const int thread = threadIdx.x;
  for (int digit = 0; digit < DIGITS; digit++) rankAt(ranks, digit * THREADS + thread) = 0;
  for (int at = firstKey(), end = min(task.count, at + THREAD_KEYS); at < end; at++)
    rankAt(ranks, digitOf(task, task.keys[at]) * THREADS + thread)++;
  __syncthreads();
  int own = 0;
  for (int i = 0; i < DIGITS; i++) own += rankAt(ranks, thread * DIGITS + i);
  int before = sumBefore(own);
  for (int i = 0; i < DIGITS; i++) {
    int& rank = rankAt(ranks, thread * DIGITS + i);
    const int count = rank;
    rank = before;
    before += count;
  }
  if (thread == THREADS - 1) rankAt(ranks, DIGITS * THREADS) = before;
  __syncthreads();
}

KERNEL countDigits(const SortRound task) {
  __shared__ Ranks ranks;
  rankKeys(task, ranks);
  const int digit = threadIdx.x;
  if (digit < DIGITS) task.counts[digit * task.tiles + blockIdx.x] = rankAt(ranks, (digit + 1) * THREADS) - rankAt(ranks, digit * THREADS);
}

// One block.
KERNEL scanCounts(const SortRound task) {
  const int length = DIGITS * task.tiles, share = divideUp(length, THREADS);
  const int from = threadIdx.x * share, to = min(length, from + share);
  int own = 0;
  for (int at = from; at < to; at++) own += task.counts[at];
  for (int at = from, before = sumBefore(own); at < to; at++) {
    const int count = task.counts[at];
    task.counts[at] = before;
    before += count;
  }
}

KERNEL scatterKeys(const SortRound task) {
  __shared__ Ranks ranks;
  __shared__ int offsets[DIGITS];
  rankKeys(task, ranks);
  const int thread = threadIdx.x;
  if (thread < DIGITS) offsets[thread] = task.counts[thread * task.tiles + blockIdx.x] - rankAt(ranks, thread * THREADS);
  __syncthreads();
  for (int at = firstKey(), end = min(task.count, at + THREAD_KEYS); at < end; at++) {
    const int key = task.keys[at], digit = digitOf(task, key);
    const int to = offsets[digit] + rankAt(ranks, digit * THREADS + thread)++;
    task.sortedKeys[to] = key;
    task.sortedOrigins[to] = task.origins ? task.origins[at] : at;
  }
}

struct Transposition {
  Segments rows;
  const int* sortedColumns;
  // Each entry's position among the rows, which is replaced by its row.
  int* indices;
  unsigned* starts;
  double* values;
  int count;
  int width;
};

KERNEL gatherColumns(const Transposition task) {
  const long long at = threadNumber();
  if (at <= task.width) task.starts[at] = lowerBound(task.sortedColumns, 0, task.count, at);
  if (at >= task.count) return;
  const int origin = task.indices[at];
  task.indices[at] = segmentOf(task.rows, origin);
  if (task.values) task.values[at] = task.rows.values[origin];
}
