// The kernels as host code. This file alone is compiled with instrumentation, whose hooks are in memory.cpp.
#include <cmath>
#include <cstring>

#include "stand-in.h"

#define __device__
#define __global__
#define __shared__ static
#define __forceinline__ inline __attribute__((always_inline))
#define __noinline__ __attribute__((noinline))
#define __launch_bounds__(...)
#define __syncthreads() waitForBlock(false, __LINE__)
#define __syncthreads_or(vote) waitForBlock(vote, __LINE__)
#define __shfl_xor_sync(mask, value, bits) exchangeInWarp(value, bits, __LINE__)

// One type only, since CUDA would compare an int with an unsigned number as unsigned.
template <class Number>
static Number min(Number a, Number b) { return a < b ? a : b; }
static double __ldg(const double* address) { return *address; }
static double __ldcs(const double* address) { return *address; }
static unsigned __umulhi(unsigned a, unsigned b) { return (uint64_t)a * b >> 32; }
static double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }

#include "kernels.cu"

#define ENTRY(name, Task) {#name, sizeof(Task), [](const void* task) { name(*(const Task*)task); }},
const Kernel KERNELS[] = {
#include "entries.generated.h"
};
const int KERNEL_COUNT = sizeof KERNELS / sizeof *KERNELS;
