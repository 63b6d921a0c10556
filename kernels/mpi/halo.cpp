#include "kernels/mpi/halo.h"

namespace bench_md::mpi {

void Halo::reset(const Decomposition& decomposition, int rank, std::size_t cluster_width) {
  static_assert(sizeof(Copy) == halo_bytes_per_build && 2 * sizeof(Vec3) == halo_bytes_per_step);
  decomposition_ = decomposition;
  rank_ = rank;
  width_ = cluster_width;
  // The buffers of an earlier load are kept, so that a repeated run is as warm as the one before.
  std::size_t exports = 0;
  std::size_t imports = 0;
  const auto next = [](auto& links, std::size_t& used) -> auto& {
    return used++ < links.size() ? links[used - 1] : links.emplace_back();
  };
  for (int tag = 0; const Cell& direction : decomposition.import_directions()) {
    if (const auto to = decomposition.neighbour(rank, -direction)) {
      Export& out = next(exports_, exports);
      std::tie(out.tag, out.direction, out.to) = std::tie(tag, direction, *to);
    }
    if (const auto from = decomposition.neighbour(rank, direction)) {
      Import& in = next(imports_, imports);
      std::tie(in.tag, in.from) = std::tie(tag, from->rank);
    }
    ++tag;
  }
  exports_.resize(exports);
  imports_.resize(imports);
}

std::size_t Halo::size() const {
  std::size_t copies = 0;
  for (const Import& in : imports_) copies += in.copies.size();
  return copies;
}

void Halo::choose_copies(Export& out, double reach) const {
  out.slots.clear();
  out.copies.clear();
  const std::span<const cpu::Bounds> bounds = particles_.tiling().clusters();
  const double rounding = 1e-6 * particles_.box().longest_side();
  for (std::size_t cluster = 0; cluster < bounds.size(); ++cluster) {
    Vec3 nearest;
    for (int axis = 0; axis < 3; ++axis)
      nearest[axis] = out.direction[axis] > 0 ? bounds[cluster].low[axis] : bounds[cluster].high[axis];
    if (decomposition_.squared_distance_to_importer(rank_, out.direction, nearest) >
        std::pow(reach + rounding, 2))
      continue;
    for (std::size_t slot = cluster * width_; slot < std::min((cluster + 1) * width_, particles_.size());
         ++slot) {
      const Vec3 position = particles_.get(particles_.arrays().anchors, slot);
      if (decomposition_.squared_distance_to_importer(rank_, out.direction, position) > reach * reach)
        continue;
      out.slots.push_back(static_cast<Index>(slot));
      out.copies.push_back({position + out.to.shift, particles_.tag(slot).type});
    }
  }
  out.vectors.resize(out.slots.size());
}

Work Halo::build(const cpu::OpenMp& team, double reach) {
  messenger_.packing([&] {
    for (Export& out : exports_) {
      choose_copies(out, reach);
      messenger_.send(out.copies.span(), out.to.rank, halo_build_tag + out.tag);
    }
    for (Import& in : imports_) messenger_.receive(in.copies, in.from, halo_build_tag + in.tag);
    messenger_.wait();
  });

  Work work = size() * sweep(2 * sizeof(Copy) + sizeof(Vec3));
  foreign_.clear();
  clusters_ = {particles_.clusters(), particles_.clusters()};
  for (Import& in : imports_) {
    points_.resize(in.copies.size());
    std::ranges::transform(in.copies.span(), points_.data(),
                           [](const Copy& copy) { return vector_cast<float>(copy.position); });
    work += in.tiling.build(team, points_.span(), width_);
    in.vectors.resize(in.copies.size());
    in.first_slot = clusters_.end * width_;
    foreign_.push_back({&in.tiling, clusters_.end});
    clusters_.end += in.tiling.clusters().size();
  }
  particles_.admit_foreign(clusters_.size());
  double* anchors = particles_.arrays().anchors;
  for (const Import& in : imports_) {
    for_slots(in, [&](std::size_t slot, Index k) { particles_.put(anchors, slot, in.copies[k].position); });
    // The dummy particles of empty lanes go far along y. Our own are far along x, so the two cannot meet.
    for (std::size_t slot = in.first_slot + in.copies.size(); slot % width_ != 0; ++slot)
      particles_.put(anchors, slot, {0, particles_.far_away(slot % width_), 0});
  }
  return work;
}

void Halo::start_from_anchors() const {
  const cpu::ClusterArrays<double> arrays = particles_.arrays();
  const std::size_t first = 3 * width_ * clusters_.begin;
  std::copy_n(arrays.anchors + first, 3 * width_ * clusters_.size(), arrays.positions + first);
  if (!particles_.has_parameters()) return;
  for (std::size_t slot = clusters_.begin * width_; slot < clusters_.end * width_; ++slot)
    particles_.put(arrays.parameters, slot, particles_.empty_lane_parameters());
  for (const Import& in : imports_) {
    for_slots(in, [&](std::size_t slot, Index k) {
      particles_.put(arrays.parameters, slot,
                     particles_.parameters_of(static_cast<std::uint16_t>(in.copies[k].type)));
    });
  }
}

void Halo::start_positions() {
  messenger_.packing([&] {
    for (Import& in : imports_) messenger_.expect(in.vectors.span(), in.from, position_tag + in.tag);
    const double* positions = particles_.arrays().positions;
    for (Export& out : exports_) {
      for (std::size_t k = 0; k < out.slots.size(); ++k)
        out.vectors[k] = particles_.get(positions, out.slots[k]) + out.to.shift;
      messenger_.send(out.vectors.span(), out.to.rank, position_tag + out.tag);
    }
  });
}

void Halo::finish_positions(double quantum) {
  messenger_.wait();
  messenger_.packing([&] {
    const cpu::ClusterArrays<double> arrays = particles_.arrays();
    particles_.clear_forces(clusters_);
    for (const Import& in : imports_) {
      for (std::size_t first = 0; first < in.copies.size(); first += width_) {
        double moved = 0;
        for (std::size_t place = first; place < std::min(first + width_, in.copies.size()); ++place) {
          const Index k = in.tiling.source(place);
          particles_.put(arrays.positions, in.first_slot + place, in.vectors[k]);
          moved = std::max(moved, squared_norm(in.vectors[k] - in.copies[k].position));
        }
        // The movement is rounded up, as the integrator does for this rank's own clusters.
        arrays.cluster_moved[(in.first_slot + first) / width_] =
            static_cast<cpu::Quanta>(std::min<double>(std::sqrt(moved) / quantum + 1.01, cpu::unreachable));
      }
    }
  });
}

void Halo::start_forces() {
  messenger_.packing([&] {
    for (Export& out : exports_) messenger_.expect(out.vectors.span(), out.to.rank, force_tag + out.tag);
    for (Import& in : imports_) {
      for_slots(in, [&, forces = particles_.arrays().forces](std::size_t slot, Index k) {
        in.vectors[k] = particles_.get(forces, slot);
      });
      messenger_.send(in.vectors.span(), in.from, force_tag + in.tag);
    }
  });
}

void Halo::finish_forces() {
  messenger_.wait();
  messenger_.packing([&] {
    double* forces = particles_.arrays().forces;
    for (const Export& out : exports_) {
      for (std::size_t k = 0; k < out.slots.size(); ++k)
        particles_.put(forces, out.slots[k], particles_.get(forces, out.slots[k]) + out.vectors[k]);
    }
  });
}

}  // namespace bench_md::mpi
