#pragma once

#include "kernels/cuda/system.cuh"

namespace bench_md::cuda {

/// The staleness test of a variant that builds on every step, or never.
struct NeverStale {
  static constexpr Work work{};

  template <class Real>
  __device__ bool operator()(Index /*i*/, Vector3<Real> /*position*/,
                             const PeriodicBox<Real>& /*box*/) const {
    return false;
  }
};

template <class Layout, class Stale, class Real = typename Layout::Real>
__global__ void kick_and_drift(Particles<Layout> p, Real kick, Real dt, Stale stale, Step step) {
  if (step.stopped_earlier() || thread_index() >= p.n) return;
  const auto i = static_cast<Index>(thread_index());
  const Vector3<Real> velocity = p.v[i] + kick * p.f[i];
  const Vector3<Real> move = dt * velocity;
  // It stays where it is, so that whatever is queued behind still sees positions inside the box.
  if (!p.potential.in_range(squared_norm(move))) {
    atomicMin(&step.status->blown_up_at, step.number);
    step.stop();
    return;
  }
  const Vector3<Real> position = p.box.wrap(p.x[i] + move);
  p.v.set(i, velocity);
  p.x.set(i, position);
  if (stale(i, position, p.box)) step.stop();
}

template <class Layout, class Real = typename Layout::Real>
__global__ void kick(Particles<Layout> p, Real factor) {
  if (thread_index() < p.n) p.v.add(thread_index(), factor * p.f[thread_index()]);
}

/// Unlike an upload, it does not make the host wait.
template <class T>
__global__ void assign(T* target, T value) {
  *target = value;
}

template <class Real, class Field>
__global__ void unpack(Field field, const Vec3* from, Index n) {
  if (thread_index() < n) field.set(thread_index(), vector_cast<Real>(from[thread_index()]));
}

/// `ids` gives each particle's place in the input; null if they are still in that order.
template <class Field>
__global__ void pack(Vec3* to, Field field, const Index* ids, Index n) {
  const std::size_t i = thread_index();
  if (i < n) to[ids != nullptr ? ids[i] : i] = vector_cast<double>(field[i]);
}

}  // namespace bench_md::cuda
