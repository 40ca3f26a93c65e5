// The driver's functions, with its rules on contexts, launches and errors, and faults on demand.
// Settings are words such as `memory=100000`, in the variable CUDA_STAND_IN or given to `standInSet`:
//   driver=11080, capability=5, devices=0, processors=3, memory=BYTES
//   fail=FUNCTION:SKIPPED_CALLS:CODE    fails one call. A code of 700 or more spoils the context, as on a card.
//   spoil=KERNEL                        makes that kernel's results slightly wrong
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <sstream>
#include <string>

#include "stand-in.h"

#define ERRORS(X)                                                                                                     \
  X(INVALID_VALUE, 1) X(OUT_OF_MEMORY, 2) X(NOT_INITIALIZED, 3) X(NO_DEVICE, 100) X(INVALID_DEVICE, 101)              \
  X(INVALID_CONTEXT, 201) X(INVALID_PTX, 218) X(NOT_FOUND, 500) X(ILLEGAL_ADDRESS, 700) X(LAUNCH_OUT_OF_RESOURCES, 701) \
  X(LAUNCH_FAILED, 719)
#define AS_CONSTANT(name, code) constexpr int name = code;
#define AS_PAIR(name, code) {code, "CUDA_ERROR_" #name},
ERRORS(AS_CONSTANT)

// Our kernels' launch bounds, which are below a card's 1,024.
constexpr unsigned MAX_THREADS = 256, MAX_BLOCKS = 0x7fffffff;

static std::mutex calls;
static std::map<std::string, long long> numbers = {{"driver", 12000}, {"capability", 6}, {"devices", 1}, {"processors", 1}, {"memory", 1ll << 35}};
static std::string failing, spoilt, ptx;
static long long callsToSkip;
static int failure, lasting;
static bool isStarted;
static thread_local bool hasContext;

static void set(const char* settings) {
  std::istringstream words(settings ? settings : "");
  for (std::string word; words >> word;) {
    const std::string key = word.substr(0, word.find('=')), value = word.substr(word.find('=') + 1);
    if (key == "spoil") spoilt = value;
    else if (key != "fail") numbers[key] = atoll(value.c_str());
    else failing = value.substr(0, value.find(':')), sscanf(value.c_str() + failing.size(), ":%lld:%d", &callsToSkip, &failure);
  }
}

static const bool isConfigured = (set(getenv("CUDA_STAND_IN")), true);

enum Needs { NOTHING, START, CONTEXT };

static int refusal(const char* function, Needs needs) {
  if (needs >= START && !isStarted) return NOT_INITIALIZED;
  if (needs == CONTEXT && (lasting || !hasContext)) return lasting ? lasting : INVALID_CONTEXT;
  if (failing != function || callsToSkip-- > 0) return 0;
  failing.clear();
  if (failure >= ILLEGAL_ADDRESS && failure != LAUNCH_OUT_OF_RESOURCES) lasting = failure;
  return failure;
}

#define ENTER(needs)           \
  std::lock_guard lock(calls); \
  if (int code = refusal(__func__, needs)) return code

#pragma GCC visibility push(default)
extern "C" {
void standInSet(const char* settings) {
  std::lock_guard lock(calls);
  set(settings);
}

// `liveBytes`, `bytesRead` by kernels, `uploadedBytes`, `downloads`, or a kernel's launches.
long long standInGet(const char* name) {
  std::lock_guard lock(calls);
  numbers["liveBytes"] = liveBytes, numbers["bytesRead"] = bytesRead;
  return numbers[name];
}

int cuGetErrorName(int code, const char** name) {
  static std::map<int, const char*> names = {ERRORS(AS_PAIR)};
  return (*name = names[code]) ? 0 : INVALID_VALUE;
}

int cuDriverGetVersion(int* version) {
  ENTER(NOTHING);
  return *version = numbers["driver"], 0;
}

int cuInit(unsigned flags) {
  ENTER(NOTHING);
  const char* visible = getenv("CUDA_VISIBLE_DEVICES");
  if (numbers["devices"] == 0 || (visible && *visible != '0')) return NO_DEVICE;
  return flags ? INVALID_VALUE : (isStarted = true, 0);
}

int cuDeviceGet(int* device, int ordinal) {
  ENTER(START);
  return ordinal ? INVALID_DEVICE : *device = 0;
}

int cuDeviceGetName(char* name, int length, int) {
  ENTER(START);
  return snprintf(name, length, "host stand-in for a GPU, in software"), 0;
}

int cuDeviceGetAttribute(int* value, int attribute, int) {
  ENTER(START);
  if (attribute != 16 && attribute != 75 && attribute != 76) return INVALID_VALUE;
  return *value = attribute == 16 ? numbers["processors"] : attribute == 75 ? numbers["capability"] : 0, 0;
}

int cuDevicePrimaryCtxRetain(void** context, int) {
  ENTER(START);
  return *context = &calls, 0;
}

int cuDevicePrimaryCtxRelease_v2(int) {
  ENTER(START);
  return 0;
}

int cuCtxSetCurrent(void* context) {
  ENTER(START);
  return (hasContext = context == &calls) ? 0 : INVALID_CONTEXT;
}

int cuCtxSynchronize() {
  ENTER(CONTEXT);
  return 0;
}

int cuModuleLoadData(void** module, const char* image) {
  ENTER(CONTEXT);
  ptx = image, *module = &ptx;
  return ptx.find("\n.version ") == ptx.npos ? INVALID_PTX : 0;
}

int cuModuleUnload(void* module) {
  ENTER(CONTEXT);
  return module == &ptx ? 0 : INVALID_VALUE;
}

// The PTX is not run, but it must have the kernel, with a struct of the same size.
int cuModuleGetFunction(const Kernel** found, void* module, const char* name) {
  ENTER(CONTEXT);
  for (const Kernel* kernel = KERNELS; module == &ptx && kernel < KERNELS + KERNEL_COUNT; kernel++) {
    const std::string parameter = " " + std::string(name) + "_param_0[" + std::to_string(kernel->taskBytes) + "]";
    if (!strcmp(kernel->name, name) && ptx.find(parameter) != ptx.npos) return *found = kernel, 0;
  }
  return NOT_FOUND;
}

int cuMemGetInfo_v2(size_t* free, size_t* total) {
  ENTER(CONTEXT);
  *total = numbers["memory"], *free = *total > liveBytes ? *total - liveBytes : 0;
  return 0;
}

int cuMemAlloc_v2(void** address, size_t bytes) {
  ENTER(CONTEXT);
  if (bytes == 0) return INVALID_VALUE;
  return liveBytes + bytes > (size_t)numbers["memory"] ? OUT_OF_MEMORY : (*address = allocateDevice(bytes), 0);
}

int cuMemFree_v2(void* address) {
  ENTER(CONTEXT);
  return freeDevice(address) ? 0 : INVALID_VALUE;
}

int cuMemcpyHtoD_v2(void* to, const void* from, size_t bytes) {
  ENTER(CONTEXT);
  numbers["uploadedBytes"] += bytes;
  return isWithinBuffer(to, bytes) ? (memcpy(to, from, bytes), 0) : INVALID_VALUE;
}

int cuMemcpyDtoH_v2(void* to, const void* from, size_t bytes) {
  ENTER(CONTEXT);
  numbers["downloads"]++, numbers["downloadedBytes"] += bytes;
  return isWithinBuffer(from, bytes) ? (memcpy(to, from, bytes), 0) : INVALID_VALUE;
}

int cuMemcpyDtoD_v2(void* to, const void* from, size_t bytes) {
  ENTER(CONTEXT);
  return isWithinBuffer(to, bytes) && isWithinBuffer(from, bytes) ? (memcpy(to, from, bytes), 0) : INVALID_VALUE;
}

int cuMemsetD8_v2(void* to, unsigned char value, size_t bytes) {
  ENTER(CONTEXT);
  return isWithinBuffer(to, bytes) ? (memset(to, value, bytes), 0) : INVALID_VALUE;
}

// As on a card, a fault within the kernel is reported by the next call.
int cuLaunchKernel(const Kernel* kernel, unsigned blocks, unsigned gridY, unsigned gridZ, unsigned threads, unsigned blockY,
                   unsigned blockZ, unsigned sharedBytes, void* stream, void** parameters, void** extra) {
  ENTER(CONTEXT);
  if (gridY != 1 || gridZ != 1 || blockY != 1 || blockZ != 1 || sharedBytes || stream || extra) return INVALID_VALUE;
  if (blocks == 0 || blocks > MAX_BLOCKS || threads == 0 || threads > MAX_THREADS || threads % 32) return INVALID_VALUE;
  numbers[kernel->name]++;
  if (const char* problem = runGrid(*kernel, blocks, threads, parameters[0])) {
    fprintf(stderr, "CUDA stand-in: %s, in block %u and thread %u of %s\n", problem, blockIdx.x, threadIdx.x, kernel->name);
    lasting = ILLEGAL_ADDRESS;
  } else if (spoilt == kernel->name) {
    spoilWrites();
  }
  return 0;
}
}
