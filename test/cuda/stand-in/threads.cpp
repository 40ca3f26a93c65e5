// Runs a grid one block at a time, with each thread a coroutine. Blocks, warps and lanes go in a changing order, so a
// kernel that depends on any order gives other bits, or shows a race to memory.cpp.
#include <setjmp.h>
#include <ucontext.h>

#include <cstring>
#include <random>

#include "stand-in.h"

// Not 0, so that they lie outside the zeroed data, which is taken for shared memory.
Dimension threadIdx = {1}, blockIdx = {1}, blockDim = {1}, gridDim = {1};
alignas(8) static char task[4096] = {1};

constexpr unsigned MAX_THREADS = 1024, WARP = 32;
// Not a power of two, at which all stacks would compete for the same lines of the cache.
constexpr size_t STACK_BYTES = 32768 + 320;

enum class Wait { END, BARRIER, SHUFFLE };

struct Thread {
  jmp_buf start, resume;
  Wait wait;
  int line;
  bool isFresh;
  double offered;
  int laneBits;
};

static Thread* const threads = new Thread[MAX_THREADS];
static char* const stacks = new char[MAX_THREADS * STACK_BYTES];
static jmp_buf scheduler;
static const Kernel* running;
static const char* failure;
static bool votes, verdict;
static double received[WARP];
static std::minstd_rand order;

bool isOnThreadStack(uintptr_t address) { return address - (uintptr_t)stacks < MAX_THREADS * STACK_BYTES; }

// _setjmp, unlike swapcontext, makes no system call.
static void waitFor(Wait wait, int line) {
  Thread& own = threads[threadIdx.x];
  own.wait = wait, own.line = line;
  if (!_setjmp(own.resume)) _longjmp(scheduler, 1);
}

bool waitForBlock(bool vote, int line) {
  votes |= vote;
  waitFor(Wait::BARRIER, line);
  return verdict;
}

double exchangeInWarp(double value, int laneBits, int line) {
  threads[threadIdx.x].offered = value, threads[threadIdx.x].laneBits = laneBits;
  waitFor(Wait::SHUFFLE, line);
  return received[threadIdx.x % WARP];
}

void failKernel(const char* problem) {
  failure = problem;
  _longjmp(scheduler, 1);
}

static void threadMain() {
  if (!_setjmp(threads[threadIdx.x].start)) _longjmp(scheduler, 1);
  running->run(task);
  waitFor(Wait::END, 0);
}

static void createThread(unsigned number) {
  static ucontext_t context;
  getcontext(&context);
  context.uc_stack = {stacks + number * STACK_BYTES, 0, STACK_BYTES};
  makecontext(&context, threadMain, 0);
  threadIdx.x = number;
  if (!_setjmp(scheduler)) setcontext(&context);
}

static __attribute__((noinline)) void resume(unsigned number) {
  Thread& thread = threads[threadIdx.x = number];
  const bool isFresh = thread.isFresh;
  thread.isFresh = false;
  if (!_setjmp(scheduler)) _longjmp(isFresh ? thread.start : thread.resume, 1);
}

static bool waitTogether(unsigned first, unsigned count) {
  for (unsigned i = first; i < first + count && !failure; i++)
    if (threads[i].wait != threads[first].wait || threads[i].line != threads[first].line)
      failure = "threads that must wait together did not";
  return !failure;
}

// Up to the next barrier.
static void runWarp(unsigned first, bool backwards) {
  for (;;) {
    for (unsigned lane = 0; lane < WARP && !failure; lane++) resume(first + (backwards ? WARP - 1 - lane : lane));
    if (!waitTogether(first, WARP) || threads[first].wait != Wait::SHUFFLE) return;
    for (unsigned lane = 0; lane < WARP; lane++)
      received[lane] = threads[first + (lane ^ threads[first + lane].laneBits) % WARP].offered;
  }
}

static void runBlock() {
  beginBlock();
  for (unsigned i = 0; i < blockDim.x; i++) threads[i].isFresh = true;
  do {
    const bool backwards = order() & 1024;
    for (unsigned first = 0; first < blockDim.x; first += WARP) runWarp(backwards ? blockDim.x - WARP - first : first, backwards);
    verdict = votes, votes = false;
    passBarrier();
  } while (waitTogether(0, blockDim.x) && threads[0].wait == Wait::BARRIER);
}

const char* runGrid(const Kernel& kernel, unsigned blocks, unsigned size, const void* given) {
  for (static unsigned created = 0; created < size; created++) createThread(created);
  memcpy(task, given, kernel.taskBytes);
  running = &kernel, gridDim.x = blocks, blockDim.x = size, failure = nullptr;
  beginLaunch();
  const bool backwards = order() & 1024;
  for (unsigned block = 0; block < blocks && !failure; block++) {
    blockIdx.x = backwards ? blocks - 1 - block : block;
    runBlock();
  }
  return failure;
}
