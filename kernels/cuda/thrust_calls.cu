#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/discard_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/reduce.h>
#include <thrust/sort.h>

#include "kernels/cuda/thrust_calls.cuh"

namespace bench_md::cuda {
namespace {

template <class Call>
void on_device(CachingAllocator& scratch, Call call) {
#ifdef BENCH_MD_EMULATE_CUDA
  const emulator::DeviceAccess access;
  call(thrust::omp::par(scratch));
#else
  call(thrust::cuda::par_nosync(scratch));
#endif
}

struct RunOf {
  int length;
  __host__ __device__ int operator()(int i) const { return i / length; }
};

template <class Field>
struct ValueIn {
  Field field;
  __host__ __device__ Vec3 operator()(int i) const { return field[i]; }
};

struct Equal {
  __host__ __device__ bool operator()(int a, int b) const { return a == b; }
};

struct Plus {
  __host__ __device__ Vec3 operator()(const Vec3& a, const Vec3& b) const { return a + b; }
};

}  // namespace

char* CachingAllocator::allocate(std::ptrdiff_t bytes) {
  const auto size = static_cast<std::size_t>(bytes);
  const auto size_of = [](const Block& block) { return block.memory.get_deleter().bytes; };
  Block* best = nullptr;
  for (Block& block : blocks_) {
    if (!block.in_use && size_of(block) >= size && (best == nullptr || size_of(block) < size_of(*best)))
      best = &block;
  }
  if (best == nullptr) {
    blocks_.push_back({allocate_on_device(size), false});
    best = &blocks_.back();
  }
  best->in_use = true;
  return static_cast<char*>(best->memory.get());
}

// A kernel may still be using the block, but whatever gets it next comes later on the same stream.
void CachingAllocator::deallocate(char* memory, std::size_t /*bytes*/) noexcept {
  for (Block& block : blocks_) {
    if (block.memory.get() == memory) block.in_use = false;
  }
}

template <class Key>
void sort_by_key(CachingAllocator& scratch, Key* keys, Index* values, std::size_t n) {
  on_device(scratch, [&](const auto& policy) { thrust::stable_sort_by_key(policy, keys, keys + n, values); });
}

template <class Field>
void reduce_runs(CachingAllocator& scratch, Field values, int run_length, Vec3* sums, std::size_t runs) {
  const thrust::counting_iterator<int> first(0);
  const auto keys = thrust::make_transform_iterator(first, RunOf{run_length});
  on_device(scratch, [&](const auto& policy) {
    thrust::reduce_by_key(policy, keys, keys + static_cast<int>(runs) * run_length,
                          thrust::make_transform_iterator(first, ValueIn<Field>{values}),
                          thrust::make_discard_iterator(), sums, Equal(), Plus());
  });
}

template void sort_by_key(CachingAllocator&, std::uint16_t*, Index*, std::size_t);
template void sort_by_key(CachingAllocator&, std::uint32_t*, Index*, std::size_t);
template void reduce_runs(CachingAllocator&, PackedField<double>, int, Vec3*, std::size_t);
template void reduce_runs(CachingAllocator&, ComponentField<double>, int, Vec3*, std::size_t);

}  // namespace bench_md::cuda
