// What is done once to the rows as they came from the user's arrays.
struct Shift {
  double* values;
  // Of sparse rows.
  const int* columns;
  const double* shift;
  // Set if any shifted value of sparse rows is not 1.
  int* hasValues;
  int count;
  int width;
};

KERNEL shiftDense(const Shift task) {
  const long long at = threadNumber();
  if (at < task.count) task.values[at] -= task.shift[(int)at % task.width];
}

KERNEL shiftSparse(const Shift task) {
  const long long at = threadNumber();
  const bool differs = at < task.count && (task.values[at] -= task.shift[task.columns[at]]) != 1;
  // Any number of blocks may store the same 1.
  if (__syncthreads_or(differs) && threadIdx.x == 0) *(volatile int*)task.hasValues = 1;
}

struct Starts {
  unsigned* starts;
  int count;
  // The bits of an unsigned number.
  int first;
};

// A block's rows count their entries from its own first one.
KERNEL rebaseStarts(const Starts task) {
  const long long at = threadNumber();
  if (at < task.count) task.starts[at] -= (unsigned)task.first;
}
