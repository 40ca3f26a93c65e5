// A libcuda.so.1 for a machine without a GPU. It runs the kernels' own source, and shows their logic but not their speed.
#pragma once
#include <cstddef>
#include <cstdint>

struct Dimension {
  unsigned x;
};
extern Dimension threadIdx, blockIdx, blockDim, gridDim;

// kernels.cpp
struct Kernel {
  const char* name;
  size_t taskBytes;
  void (*run)(const void* task);
};
extern const Kernel KERNELS[];
extern const int KERNEL_COUNT;

// threads.cpp. A `line` tells one barrier or shuffle from another.
bool waitForBlock(bool vote, int line);
double exchangeInWarp(double value, int laneBits, int line);
[[noreturn]] void failKernel(const char* problem);
// Returns the problem that stopped the kernel, if there was one.
const char* runGrid(const Kernel& kernel, unsigned blocks, unsigned threads, const void* task);
bool isOnThreadStack(uintptr_t address);

// memory.cpp
void* allocateDevice(size_t bytes);
bool freeDevice(void* address);
bool isWithinBuffer(const void* address, size_t bytes);
void beginLaunch();
void beginBlock();
void passBarrier();
// Moves every normal float64 that the last launch wrote by a millionth.
void spoilWrites();
extern size_t liveBytes, bytesRead;
