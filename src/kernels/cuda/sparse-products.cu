// A sparse matrix times a dense one, as gathers. The segments are a block's rows for X · M, and its columns for Xᵀ · M.
// So that no team of threads is left alone with a long segment, the entries are also cut into chunks. One kernel sums
// the chunks that lie within a single segment, and the next adds those sums to each segment's two ends.
constexpr int CHUNK = 256;

struct SparseProduct {
  Segments segments;
  Operand matrix;
  Result result;
  // Chunks × width.
  double* chunkSums;
  int firstChunk;
  int chunks;
  // Only entries whose indices are in `least … beyond` count, and the matrix's first row is that of `least`.
  int least;
  int beyond;
  // Whether any index is outside that range.
  int clips;
  int width;
  // The column of the result that takes the squares of the entries, or −1.
  int squaredColumn;
  // The threads that share a sum.
  int lanes;
};

// One column of one segment or chunk.
struct Team {
  long long item;
  int column, lane;
};

HELPER Team teamOf(const SparseProduct& task) {
  const long long team = threadNumber() / task.lanes;
  return {team / task.width, (int)(team % task.width), (int)threadIdx.x % task.lanes};
}

HELPER double sumEntries(const SparseProduct& task, const Team& team, int from, int to) {
  double sum = 0;
#pragma unroll 4
  for (int entry = from + team.lane; entry < to; entry += task.lanes) {
    const double x = entryValue(task.segments, entry);
    const double factor = valueAt(task.matrix, task.segments.indices[entry] - task.least, team.column);
    sum += (team.column == task.squaredColumn ? x * x : x) * factor;
  }
  return sum;
}

KERNEL chunkProducts(const SparseProduct task) {
  const Team team = teamOf(task);
  const Segments& segments = task.segments;
  const int from = team.item < task.chunks ? (task.firstChunk + team.item) * CHUNK : 0, to = from + CHUNK;
  const bool counts = team.item < task.chunks && segments.indices[from] >= task.least && segments.indices[to - 1] < task.beyond &&
                      (int)segments.starts[segmentOf(segments, from) + 1] >= to;
  const double sum = teamSum(counts ? sumEntries(task, team, from, to) : 0, task.lanes);
  if (counts && team.lane == 0) task.chunkSums[team.item * task.width + team.column] = sum;
}

HELPER double sumSegment(const SparseProduct& task, const Team& team) {
  int from = task.segments.starts[team.item], to = task.segments.starts[team.item + 1];
  if (task.clips) {
    from = lowerBound(task.segments.indices, from, to, task.least);
    to = lowerBound(task.segments.indices, from, to, task.beyond);
  }
  const int firstChunk = divideUp(from, CHUNK), endChunk = to / CHUNK;
  if (firstChunk >= endChunk) return sumEntries(task, team, from, to);
  double sum = sumEntries(task, team, from, firstChunk * CHUNK) + sumEntries(task, team, endChunk * CHUNK, to);
#pragma unroll 4
  for (int chunk = firstChunk + team.lane; chunk < endChunk; chunk += task.lanes)
    sum += task.chunkSums[(long long)(chunk - task.firstChunk) * task.width + team.column];
  return sum;
}

KERNEL segmentProducts(const SparseProduct task) {
  const Team team = teamOf(task);
  const bool counts = team.item < task.segments.count;
  const double sum = teamSum(counts ? sumSegment(task, team) : 0, task.lanes);
  if (counts && team.lane == 0) store(task.result, team.item, team.column, sum);
}
