// All kernels, as one module. It needs no header, so that NVRTC alone compiles it.
//
// A kernel takes one struct of pointers and numbers, on a grid of one dimension. The build reads those structs and the
// `constexpr int` constants into signatures.generated.ts. No kernel uses atomics, so every sum has a fixed order.
#include "common.cuh"
#include "losses.cuh"

#include "dense-linear.cu"
#include "gram.cu"
#include "layer-maps.cu"
#include "multiply.cu"
#include "row-losses.cu"
#include "shift.cu"
#include "sparse-products.cu"
#include "transpose.cu"
#include "vectors.cu"
