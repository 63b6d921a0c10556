#include <gtest/gtest.h>

#include <numeric>

#include "kernels/cuda/force_tools.cuh"
#include "tests/support/errors.h"

namespace bench_md::cuda {
namespace {

using test::throws_with;

constexpr unsigned block = 128;

// Each thread reads what its left neighbour wrote. In rising order that works by luck without the barrier.
template <bool with_barrier>
__global__ void pass_along(int* out) {
  int* shared = dynamic_shared<int>();
  shared[threadIdx.x] = static_cast<int>(thread_index());
  if (with_barrier) __syncthreads();
  out[thread_index()] = shared[threadIdx.x > 0 ? threadIdx.x - 1 : 0];
}

template <bool with_barriers>
__global__ void block_sum(int* out) {
  __shared__ int values[block];
  values[threadIdx.x] = static_cast<int>(thread_index());
  for (unsigned half = block / 2; half > 0; half /= 2) {
    if (with_barriers) __syncthreads();
    if (threadIdx.x < half) values[threadIdx.x] += values[threadIdx.x + half];
  }
  if (threadIdx.x == 0) out[blockIdx.x] = values[0];
}

__global__ void warp_operations(int* out) {
  const auto lane = static_cast<int>(threadIdx.x % warp_size);
  int* own = out + 6 * thread_index();
  own[0] = __shfl_down_sync(whole_warp, lane, 1, 4);
  own[1] = __shfl_up_sync(whole_warp, lane, 3);
  own[2] = __shfl_xor_sync(whole_warp, lane, 5);
  own[3] = __shfl_sync(whole_warp, lane, 9, 8);
  own[4] = __popc(__ballot_sync(lane < 16 ? 0xffffU : 0xffff0000U, static_cast<int>(lane % 5 == 0)));
  own[5] = __shfl_sync(whole_warp, sum_over_lanes<warp_size>(lane), 0);
}

__global__ void nothing() {}

__global__ void half_reach_the_barrier() {
  if (threadIdx.x < block / 2) __syncthreads();
}

__global__ void two_barriers() {
  if (threadIdx.x % 2 == 0) {  // NOLINT(bugprone-branch-clone)
    __syncthreads();
  } else {
    __syncthreads();
  }
}

__global__ void a_lane_leaves_early() {
  if (threadIdx.x != 40) __shfl_down_sync(whole_warp, 1, 1);
}

__global__ void record_order(unsigned* order, unsigned* next) {
  order[atomicAdd(next, 1U)] = threadIdx.x;
}

class Emulator : public testing::Test {
 protected:
  void TearDown() override { emulator::options() = saved_; }

  template <class T, class... Rest>
  static std::vector<T> output_of(void (*kernel)(T*, Rest...), LaunchShape shape, std::size_t count,
                                  Rest... rest) {
    DeviceArray<T> out;
    out.resize(count);
    launch(kernel, shape, out.data(), rest...);
    std::vector<T> values(count);
    out.download(values.data());
    return values;
  }

 private:
  emulator::Options saved_ = emulator::options();
};

TEST_F(Emulator, ShufflingExposesAMissingBarrier) {
  const LaunchShape shape{4 * block, block, block * sizeof(int)};
  const std::vector sums{8128, 24512, 40896, 57280};
  emulator::options().seed.reset();
  const std::vector<int> right = output_of(pass_along<true>, shape, 4 * block);
  EXPECT_EQ(right[200], 199);
  EXPECT_EQ(output_of(pass_along<false>, shape, 4 * block), right);
  for (const std::uint64_t seed : {1, 2, 3}) {
    emulator::options().seed = seed;
    EXPECT_EQ(output_of(pass_along<true>, shape, 4 * block), right);
    EXPECT_NE(output_of(pass_along<false>, shape, 4 * block), right);
    EXPECT_EQ(output_of(block_sum<true>, shape, 4), sums);
    EXPECT_NE(output_of(block_sum<false>, shape, 4), sums);
  }
}

TEST_F(Emulator, AShuffledOrderRunsEveryThreadOnce) {
  emulator::options().seed = 5;
  DeviceArray<unsigned> next;
  next.resize(1);
  next.fill_bytes(0);
  std::vector<unsigned> order = output_of(record_order, {block, block}, block, next.data());
  std::vector<unsigned> rising(block);
  std::iota(rising.begin(), rising.end(), 0);
  EXPECT_NE(order, rising);
  std::ranges::sort(order);
  EXPECT_EQ(order, rising);
}

TEST_F(Emulator, WarpOperationsFollowTheProgrammingGuide) {
  emulator::options().seed = 1;
  const std::vector<int> out = output_of(warp_operations, {64, 64}, 6 * 64);
  const auto of_thread = [&](int thread) {
    return std::vector(out.begin() + 6 * thread, out.begin() + 6 * thread + 6);
  };
  EXPECT_EQ(of_thread(2), (std::vector{3, 2, 7, 1, 4, 496}));
  EXPECT_EQ(of_thread(32 + 19), (std::vector{19, 16, 22, 17, 3, 496}));
}

TEST_F(Emulator, RejectsWhatHardwareWould) {
  EXPECT_THAT([] { launch(nothing, {0, block}); }, throws_with<CheckFailure>("empty"));
  EXPECT_THAT([] { launch(nothing, {1, 1025}); }, throws_with<CheckFailure>("1025", "1024"));
  EXPECT_THAT(
      [] {
        launch(nothing, {1, block, 49153});
      },
      throws_with<CheckFailure>("shared memory", "49152"));
  EXPECT_THAT(
      [] {
        launch(half_reach_the_barrier, {3 * block, block});
      },
      throws_with<CheckFailure>("only 64 of 128", "emulator_test.cu:"));
  EXPECT_THAT([] { launch(two_barriers, {block, block}); }, throws_with<CheckFailure>("while others wait"));
  EXPECT_THAT([] { launch(a_lane_leaves_early, {block, block}); }, throws_with<CheckFailure>("never come"));
  EXPECT_NO_THROW(launch(nothing, {1, 1024, 49152}));
  EXPECT_EQ(output_of(block_sum<true>, {block, block}, 1), std::vector{8128});
}

TEST_F(Emulator, KeepsHostAndDeviceMemoryApart) {
  DeviceArray<int> array;
  array.resize(4);
  std::vector<int> host(5);
  EXPECT_NE(cudaMemcpy(host.data(), array.data(), 5 * sizeof(int), cudaMemcpyDeviceToHost), cudaSuccess);
  EXPECT_NE(cudaMemcpy(host.data(), array.data(), sizeof(int), cudaMemcpyHostToDevice), cudaSuccess);
  EXPECT_EQ(cudaGetLastError(), cudaErrorInvalidValue);
  array.download(host.data());
  EXPECT_EQ(host[0], -1) << "fresh memory must not happen to be zero";
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(*static_cast<volatile int*>(array.data()) = 1, "");
}

#ifdef __SANITIZE_ADDRESS__
TEST_F(Emulator, AddressSanitizerSeesAKernelOverrunItsArray) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(output_of(pass_along<true>, {block, block, block * sizeof(int)}, block - 1),
               "AddressSanitizer");
  EXPECT_DEATH(output_of(pass_along<true>, {block, block, (block - 1) * sizeof(int)}, block),
               "AddressSanitizer");
}
#endif

}  // namespace
}  // namespace bench_md::cuda
