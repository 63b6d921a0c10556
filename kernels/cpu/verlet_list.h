#pragma once

#include <atomic>

#include "kernels/cpu/cell_list.h"

namespace bench_md::cpu {

/// For each particle, its partners within the cutoff plus a skin. Each thread keeps the rows it built.
template <class System, Stencil stencil>
class VerletList {
 public:
  using Real = typename System::Real;

  void build(System& system) {
    const double cutoff = system.settings.cutoff;
    skin_ = single_image_skin(system.settings.skin.value_or(0.3 * system.species.sigma), cutoff,
                              system.box.shortest_side());
    cells_.build(system, cutoff + skin_);
    parts_.resize(system.team.size());
    for (std::size_t member = 0; member < parts_.size(); ++member) {
      parts_[member].rows.clear();
      parts_[member].partners.clear();
    }
    anchors_.resize(system.n);
    const auto x = system.particles.positions();
    for_each_index(system.team, system.n,
                   [x, anchors = anchors_.field()](std::size_t i) { anchors.set(i, x[i]); });
    cells_.template search<stencil>(system, [&](std::size_t member, Index i, std::span<const Index> found) {
      auto& [rows, partners] = parts_[member];
      rows.push_back({i, static_cast<Index>(found.size())});
      std::ranges::copy(found, partners.room_for(found.size()));
      partners.resize(partners.size() + found.size());
    });
    n_ = system.n;
    system.work += system.particle_pass(1, 0) + n_ * sweep(System::vector_bytes) +
                   list_bytes() * (sweep(1) + Work{.bytes_requested = 1});
  }

  /// True once a particle has moved half the skin: two such could have closed the whole of it.
  bool stale(System& system) {
    std::atomic<bool> moved = false;
    for_each_index(system.team, system.n,
                   [&moved, x = system.particles.positions(), anchors = anchors_.field(),
                    box = PeriodicBox<Real>(system.box), limit = Real(skin_ * skin_ / 4)](std::size_t i) {
                     if (squared_norm(box.separation(x[i], anchors[i])) >= limit) {
                       moved.store(true, std::memory_order_relaxed);
                     }
                   });
    system.work += system.particle_pass(1, 0, distance_flops) + n_ * sweep(System::vector_bytes);
    return moved;
  }

  /// One member's rows. Calls `to_partner(j, force on i)` for each entry and `to_owner(i, sum)` for each row.
  template <bool with_totals, class ToPartner, class ToOwner>
  Tally apply(System& system, std::size_t member, ToPartner to_partner, ToOwner to_owner) const {
    const auto x = system.particles.positions();
    const PeriodicBox<Real> box(system.box);
    const auto potential = system.potential;
    const Part& part = parts_[member];
    Tally tally{.visits = part.partners.size(), .hits = part.partners.size()};
    const Index* partners = part.partners.data();
    for (const auto [i, count] : part.rows.span()) {
      const auto position = x[i];
      typename System::Vector sum;
      for (const Index j : std::span(partners, count)) {
        const auto d = box.separation(position, x[j]);
        const Real r_squared = squared_norm(d);
        const auto force =
            pair_force<with_totals>(potential, d, r_squared, tally.totals, potential.in_range(r_squared));
        sum += force;
        to_partner(j, force);
      }
      to_owner(i, sum);
      partners += count;
    }
    return tally;
  }

  /// Of `apply` on all members, without what the two callbacks do.
  Work apply_work(const Tally& tally) const {
    return tally.visits * Work{.flops = distance_flops + pair_force_flops + 3,
                               .bytes_requested = System::vector_bytes,
                               .pair_visits = 1} +
           n_ * Work{.bytes_requested = System::vector_bytes} + list_bytes() * sweep(1);
  }

  std::size_t bytes() const { return list_bytes() + n_ * sizeof(typename System::Vector); }

 private:
  struct Row {
    Index particle;
    Index count;
  };
  struct Part {
    Buffer<Row> rows;
    Buffer<Index> partners;
  };

  std::size_t list_bytes() const {
    std::size_t bytes = 0;
    for (std::size_t m = 0; m < parts_.size(); ++m)
      bytes += parts_[m].rows.bytes() + parts_[m].partners.bytes();
    return bytes;
  }

  CellList<System> cells_;
  PerMember<Part> parts_;
  typename System::Layout::Vectors anchors_;
  double skin_ = 0;
  std::size_t n_ = 0;
};

}  // namespace bench_md::cpu
