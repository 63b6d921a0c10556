#pragma once

#include <string>

#include "kernels/cuda/emulator/cuda_api.h"

namespace bench_md::cuda::emulator {

/// Makes `error` the latest one, and returns it.
cudaError_t fail(cudaError_t error, const std::string& cause);

}  // namespace bench_md::cuda::emulator
