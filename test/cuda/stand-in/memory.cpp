// Device memory, and the check of each access that a kernel makes: its bounds, its alignment, and races.
// The compiler's -fsanitize=thread calls the hooks at the end of this file. Its own library is not linked.
#include <sys/mman.h>

#include <cmath>
#include <cstring>
#include <set>

#include "stand-in.h"

// Addresses are never used twice, so that a freed buffer stays out of bounds. Only what is touched takes memory.
constexpr size_t ARENA_BYTES = 1ull << 40, PAGE = 4096, WORD = 4;
// A word's last writer takes twice the word's memory, so races are not looked for in larger buffers.
constexpr size_t MAX_WATCHED_BYTES = 1 << 28;

// Counts barriers, blocks and launches. A write is recorded as phase × 1024 + thread.
static uint64_t phase = 1, blockStart, launchStart;

struct Buffer {
  uintptr_t start;
  size_t bytes;
  uint64_t lastWritten;
};

template <class Item>
static Item* reserve(size_t count) {
  return (Item*)mmap(nullptr, count * sizeof(Item), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

// The kernels' only variables of static storage are their shared memory.
extern __attribute__((visibility("hidden"))) char __ehdr_start, __bss_start, _end;
static const uintptr_t imageStart = (uintptr_t)&__ehdr_start, sharedStart = (uintptr_t)&__bss_start;
static const size_t sharedBytes = (uintptr_t)&_end - sharedStart;

static const uintptr_t arena = (uintptr_t)reserve<char>(ARENA_BYTES);
static Buffer** const bufferOfPage = reserve<Buffer*>(ARENA_BYTES / PAGE);
static uint64_t* const writers = reserve<uint64_t>(ARENA_BYTES / WORD);
static uint64_t* const sharedWriters = reserve<uint64_t>(sharedBytes / WORD + 2);
static std::set<Buffer*> buffers;
static size_t arenaUsed = PAGE;
size_t liveBytes, bytesRead;

static size_t pagesOf(size_t bytes) { return (bytes + PAGE - 1) / PAGE; }

static Buffer* bufferAt(uintptr_t address, size_t bytes) {
  Buffer* buffer = address - arena < ARENA_BYTES ? bufferOfPage[(address - arena) / PAGE] : nullptr;
  return buffer && address + bytes <= buffer->start + buffer->bytes ? buffer : nullptr;
}

static void assignPages(const Buffer& buffer, Buffer* owner) {
  for (size_t page = 0; page < pagesOf(buffer.bytes); page++) bufferOfPage[(buffer.start - arena) / PAGE + page] = owner;
}

void* allocateDevice(size_t bytes) {
  Buffer* buffer = *buffers.insert(new Buffer{arena + arenaUsed, bytes, 0}).first;
  arenaUsed += (pagesOf(bytes) + 1) * PAGE;
  liveBytes += bytes;
  assignPages(*buffer, buffer);
  // NaN as a float64, and −1 as an index.
  return memset((void*)buffer->start, 0xff, bytes);
}

bool freeDevice(void* address) {
  Buffer* buffer = bufferAt((uintptr_t)address, 1);
  if (!buffer || buffer->start != (uintptr_t)address) return false;
  assignPages(*buffer, nullptr);
  madvise(address, pagesOf(buffer->bytes) * PAGE, MADV_DONTNEED);
  madvise(writers + (buffer->start - arena) / WORD, 2 * pagesOf(buffer->bytes) * PAGE, MADV_DONTNEED);
  liveBytes -= buffer->bytes;
  buffers.erase(buffer);
  delete buffer;
  return true;
}

bool isWithinBuffer(const void* address, size_t bytes) { return bufferAt((uintptr_t)address, bytes); }

void beginLaunch() { launchStart = ++phase; }
void beginBlock() { blockStart = ++phase; }
void passBarrier() { phase++; }

void spoilWrites() {
  for (const Buffer* buffer : buffers)
    for (uintptr_t at = buffer->start; at + 8 <= buffer->start + buffer->bytes; at += 8)
      if (writers[(at - arena) / WORD] / 1024 >= launchStart && std::isnormal(*(double*)at)) *(double*)at *= 1.000001;
}

// A write before another thread's read is seen here. The opposite order is seen when the threads run the other way.
static inline void watch(uint64_t& writer, bool writes) {
  const uint64_t own = phase * 1024 + threadIdx.x;
  if (writer / 1024 == phase && writer != own) failKernel("a race between two threads of a block");
  if (writes) writer = own;
}

static inline void access(const void* pointer, size_t bytes, bool writes, bool isWatched = true) {
  const uintptr_t address = (uintptr_t)pointer;
  if (address - sharedStart < sharedBytes) {
    uint64_t& writer = sharedWriters[(address - sharedStart) / WORD];
    if (!writes && writer / 1024 < blockStart) failKernel("a read of shared memory that the block has not written");
    watch(writer, writes);
  } else if (Buffer* buffer = bufferAt(address, bytes)) {
    if (bytes <= 8 && address % bytes) failKernel("a misaligned access");
    if (writes) buffer->lastWritten = phase;
    else bytesRead += bytes;
    if (!isWatched || buffer->lastWritten < launchStart || buffer->bytes > MAX_WATCHED_BYTES) return;
    uint64_t& writer = writers[(address - arena) / WORD];
    if (writer / 1024 >= launchStart && writer / 1024 < blockStart) failKernel("a race between two blocks");
    watch(writer, writes);
  } else if ((writes || address - imageStart >= sharedStart - imageStart) && !isOnThreadStack(address)) {
    failKernel(writes ? "a write outside every buffer" : "a read outside every buffer");
  }
}

extern "C" {
#define HOOKS(size)                                                       \
  void __tsan_read##size(void* address) { access(address, size, false); } \
  void __tsan_write##size(void* address) { access(address, size, true); }
HOOKS(1) HOOKS(4) HOOKS(8) HOOKS(16)
void __tsan_read_range(void* address, size_t bytes) { access(address, bytes, false); }
void __tsan_write_range(void* address, size_t bytes) { access(address, bytes, true); }
void __tsan_volatile_write4(void* address) { access(address, 4, true, false); }
void __tsan_init() {}

// From -fsanitize=bounds,signed-integer-overflow.
#define UNDEFINED(what, problem) \
  void __ubsan_handle_##what##_abort() { failKernel(problem); }
UNDEFINED(out_of_bounds, "an index outside its array")
UNDEFINED(add_overflow, "an overflow")
UNDEFINED(sub_overflow, "an overflow")
UNDEFINED(mul_overflow, "an overflow")
UNDEFINED(negate_overflow, "an overflow")
UNDEFINED(divrem_overflow, "an overflow")
}
