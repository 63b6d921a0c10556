#pragma once

#include <atomic>

#include "kernels/cpu/cell_list.h"
#include "kernels/cpu/cpu_traits.h"
#include "kernels/registry.h"

namespace bench_md::cpu {

/// Chooses how the partners' positions are read: by gather instructions, or by ordinary loads, which in AoS
/// fetch whole positions. `auto` takes the faster way for the layout and the CPU.
inline Axis access_axis() {
  return {.name = "access", .values = {"auto", "gather", "loads"}, .named_at_default = false};
}

/// Lists, for each particle, its partners within the cutoff plus a skin. Each thread computes the rows that
/// it built.
template <class System, Stencil stencil>
class VerletList {
 public:
  using Real = typename System::Real;

  static constexpr double default_skin = 0.3;

  static Algorithm about(std::string name, std::string description) {
    Algorithm algorithm = with_walls_and_pair_tables(
        {.name = std::move(name), .description = std::move(description), .bytes_per_particle = 200});
    algorithm.bytes_per_pair = (stencil == Stencil::half ? 1 : 2) * sizeof(Index);
    algorithm.default_skin = default_skin;
    algorithm.largest_sensible_n = largest_n_in<Real>;
    return algorithm;
  }

  void build(System& system) {
    const double cutoff = system.settings.cutoff;
    skin_ = single_image_skin(system.settings.skin.value_or(default_skin * system.species.sigma), cutoff,
                              system.box.shortest_period());
    access_ = access_for(system.settings);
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
    // The idle lanes of the last row gather through the indices past its end, so those must be valid.
    for (std::size_t m = 0; m < parts_.size(); ++m)
      std::fill_n(parts_[m].partners.room_for(vector_slack), vector_slack, 0);
    n_ = system.n;
    mixes_in_registers_ = system.is_mixture() && system.vector_table.rows().values == nullptr;
    system.work += system.particle_pass({.read = 1}) + n_ * sweep(System::vector_bytes) +
                   list_bytes() * (sweep(1) + Work{.bytes_requested = 1});
  }

  /// Returns true once a particle has moved half the skin, as two such particles could have crossed all of
  /// it.
  bool stale(System& system) {
    std::atomic<bool> moved = false;
    for_each_index(system.team, system.n,
                   [&moved, x = system.particles.positions(), anchors = anchors_.field(),
                    box = PeriodicBox<Real>(system.box), limit = Real(skin_ * skin_ / 4)](std::size_t i) {
                     if (squared_norm(box.separation(x[i], anchors[i])) >= limit) {
                       moved.store(true, std::memory_order_relaxed);
                     }
                   });
    system.work +=
        system.particle_pass({.read = 1, .flops = distance_flops}) + n_ * sweep(System::vector_bytes);
    return moved;
  }

  /// Computes one member's rows. With a half list the forces are added to `forces`, and with a full one they
  /// overwrite it.
  template <bool with_totals, class Forces>
  Tally apply(System& system, std::size_t member, Forces forces) const {
    const Part& part = parts_[member];
    using Field = Strided<Native<Real>>;
    Interaction<Native<Real>> interaction{system.box, {system.species, system.settings.cutoff}};
    if (system.is_mixture()) {
      interaction.half_sigmas = system.half_sigmas.data();
      interaction.root_epsilons = system.root_epsilons.data();
      interaction.table = system.vector_table.rows();
      interaction.types = system.types.data();
    }
    const RowSums sums =
        verlet_forces({.rows = part.rows.span(),
                       .partners = part.partners.data(),
                       .third_law = stencil == Stencil::half,
                       .with_totals = with_totals,
                       .access = access_},
                      Field::of(system.particles.positions()), Field::of(forces), interaction);
    return {.visits = sums.lanes, .hits = part.partners.size(), .totals = sums.totals};
  }

  /// Returns the work of `apply` on all members, except for streaming the positions and forces.
  Work apply_work(const Tally& tally) const {
    constexpr bool half = stencil == Stencil::half;
    constexpr double vector = System::vector_bytes;
    constexpr double mixing_flops = mixed_over_r_flops - one_species_over_r_flops;
    // A reaction is read from its buffer and subtracted from the partner's force.
    constexpr Work reaction{.flops = vector_add_flops,
                            .bytes_requested = vector + updated(vector) + sizeof(Index)};
    return tally.visits * Work{.flops = verlet_lane_flops(half) + (mixes_in_registers_ ? mixing_flops : 0),
                               .bytes_requested = (half ? 2 : 1) * vector,
                               .pair_visits = 1} +
           (half ? tally.hits : 0) * reaction +
           n_ * Work{.bytes_requested = vector + (half ? updated(vector) : vector)} + list_bytes() * sweep(1);
  }

  std::size_t bytes() const { return list_bytes() + n_ * sizeof(typename System::Vector); }

 private:
  struct Part {
    Buffer<VerletRow> rows;
    Buffer<Index> partners;
  };

  static PartnerAccess access_for(const Settings& settings) {
    static const Axis axis = access_axis();
    const std::string& wanted = settings.value_of(axis);
    if (wanted == "gather") return PartnerAccess::gather;
    if (std::is_same_v<typename System::Layout, Aos<Real>>) return PartnerAccess::transpose;
    return wanted == "auto" && cpu_traits().gathers_quickly ? PartnerAccess::gather : PartnerAccess::scalar;
  }

  std::size_t list_bytes() const {
    std::size_t bytes = 0;
    for (std::size_t m = 0; m < parts_.size(); ++m)
      bytes += parts_[m].rows.bytes() + parts_[m].partners.bytes();
    return bytes;
  }

  CellList<System> cells_;
  PerMember<Part> parts_;
  typename System::Layout::Vectors anchors_;  ///< The positions at the last build.
  PartnerAccess access_ = PartnerAccess::gather;
  double skin_ = 0;
  std::size_t n_ = 0;
  bool mixes_in_registers_ = false;
};

}  // namespace bench_md::cpu
