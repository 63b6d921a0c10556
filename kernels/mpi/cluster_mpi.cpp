// The cluster algorithm with one subdomain for each rank. The pairs with the halo are in a second list, so
// that the work on the first list can hide the messages: half of it runs while the positions travel, and half
// while the forces return.

#include "kernels/cpu/cluster/cluster_variant.h"
#include "kernels/mpi/load_balancer.h"
#include "kernels/mpi/migration.h"

namespace bench_md::mpi {
namespace {

using cpu::Movement;
using cpu::Range;
using cpu::TileSums;

Axis decomposition_axis() {
  return {.name = "decomposition",
          .values = {"auto"},
          .named_at_default = false,
          .check = [](const std::string& value) { Decomposition::parse(value); }};
}

Decomposition decomposition_for(const State& state, const Settings& settings) {
  return Decomposition::choose(state.box, ranks().size(), settings.cutoff,
                               settings.value_of(decomposition_axis()));
}

std::array<cpu::ClusterRows, 2> halves_of(const cpu::ClusterRows& rows, std::size_t width) {
  const std::size_t half = rows.clusters.size() / 2;
  const std::size_t partners = std::accumulate(rows.counts, rows.counts + half, std::size_t{0});
  const std::size_t middle = rows.clusters.begin + half;
  const cpu::ClusterRows first{.clusters = {rows.clusters.begin, middle},
                               .counts = rows.counts,
                               .partners = rows.partners,
                               .gaps = rows.gaps};
  const cpu::ClusterRows second{.clusters = {middle, rows.clusters.end},
                                .counts = rows.counts + half,
                                .partners = rows.partners + partners,
                                .gaps = rows.gaps + partners * width};
  return {first, second};
}

/// Combines the movements of all ranks. No built-in MPI operation finds the two largest values, so it defines
/// one.
void reduce(Movement& movement) {
  static const auto [type, operation] = [] {
    std::pair<MPI_Datatype, MPI_Op> made;
    MPI_Type_contiguous(sizeof(Movement), MPI_BYTE, &made.first);
    MPI_Type_commit(&made.first);
    const auto merge = [](void* in, void* out, int* count, MPI_Datatype*) {
      for (int k = 0; k < *count; ++k) static_cast<Movement*>(out)[k] += static_cast<Movement*>(in)[k];
    };
    MPI_Op_create(merge, /*commute=*/1, &made.second);
    return made;
  }();
  MPI_Allreduce(MPI_IN_PLACE, &movement, 1, type, operation, MPI_COMM_WORLD);
}

class DistributedCluster final : public cpu::ClusterVariant<double> {
 public:
  void load(const State& state, const Settings& settings) override {
    decomposition_ = decomposition_for(state, settings);
    ClusterVariant::load(state, settings);
    skin_ = std::min(skin_, decomposition_.narrowest() - cutoff_);
    // Along an axis that is not split, a rank meets its own images as a single process does.
    for (int axis = 0; axis < 3; ++axis) {
      if (decomposition_.splits(axis)) search_box_.boundaries[axis] = Boundary::outflow;
    }
    balance_by_counts(state);
    has_lists_ = false;
    migration_.distribute(decomposition_, ranks().rank());
    halo_.reset(decomposition_, ranks().rank(), kernels_.list.width);
  }

  void store(Snapshot& snapshot) const override { migration_.hand_back(snapshot, force_unit_); }

  Work work() const override {
    std::array sums{work_.flops, work_.bytes_requested, work_.bytes_streamed, work_.pair_visits};
    ranks().sum_each(sums);
    return {.flops = sums[0],
            .bytes_requested = sums[1],
            .bytes_streamed = sums[2],
            .pair_visits = sums[3],
            .neighbor_builds = work_.neighbor_builds};
  }

  RunSums sums() const override {
    RunSums all = sums_;
    all.lost = ranks().sum(all.lost);
    all.wall_impulse = ranks().sum(all.wall_impulse);
    return all;
  }

  std::size_t working_set_bytes() const override {
    return ranks().sum(ClusterVariant::working_set_bytes() + halo_lists_.bytes());
  }

  /// Starts all ranks together, and returns the time of the slowest.
  double time(const std::function<void()>& calls) override {
    MPI_Barrier(MPI_COMM_WORLD);
    messenger_.take_costs();
    const double visits_before = work_.pair_visits;
    const double own = Variant::time(calls);
    timed_visits_ += work_.pair_visits - visits_before;
    const double slowest = ranks().max(own);
    const Messenger::Costs costs = messenger_.take_costs();
    timed_.compute_seconds += own - costs.packing_seconds - costs.waiting_seconds;
    timed_.communication_seconds += costs.packing_seconds;
    timed_.wait_seconds += costs.waiting_seconds + slowest - own;
    timed_.bytes += costs.bytes;
    timed_.messages += costs.messages;
    return slowest;
  }

  std::optional<Exchange> take_exchange() override {
    const Exchange own = std::exchange(timed_, {});
    const auto mean = [](double value) { return ranks().sum(value) / ranks().size(); };
    const double compute = mean(own.compute_seconds);
    const double longest = ranks().max(own.compute_seconds);
    const double visits = std::exchange(timed_visits_, 0);
    const double mean_visits = mean(visits);
    const double most_visits = ranks().max(visits);
    return Exchange{.compute_seconds = compute,
                    .communication_seconds = mean(own.communication_seconds),
                    .wait_seconds = mean(own.wait_seconds),
                    .imbalance = compute > 0 ? longest / compute : 1,
                    .bytes = ranks().sum(own.bytes),
                    .messages = ranks().sum(own.messages),
                    .decomposition = decomposition_.name(),
                    .work_imbalance = mean_visits > 0 ? most_visits / mean_visits : 1};
  }

 private:
  bool move_planes() {
    messenger_.waiting([&] { ranks().sum_each(balancer_.histogram()); });
    return balancer_.move_planes(cutoff_ + skin_);
  }

  /// Before there is a list, the particles stand for the work. The planes get to their places in several
  /// moves.
  void balance_by_counts(const State& state) {
    constexpr int most_moves = 40;
    for (int move = 0; move < most_moves; ++move) {
      balancer_.begin(decomposition_);
      for (const Vec3& position : state.positions) balancer_.add(position, 1);
      if (!move_planes()) break;
    }
  }

  /// The work of a cluster is the length of its rows in the last lists.
  void balance_by_lists() {
    balancer_.begin(decomposition_);
    const std::span<const cpu::Bounds> bounds = particles_.tiling().clusters();
    for (std::size_t member = 0; member < team_.size(); ++member) {
      const cpu::ClusterRows own = lists_[member].rows();
      const cpu::ClusterRows halo = halo_lists_[member].rows();
      for (std::size_t row = 0; row < own.clusters.size(); ++row) {
        const cpu::Bounds& box = bounds[own.clusters.begin + row];
        const Index partners = own.counts[row] + (row < halo.clusters.size() ? halo.counts[row] : 0);
        balancer_.add(0.5 * vector_cast<double>(box.low + box.high), 1.0 + partners);
      }
    }
    if (!move_planes()) return;
    migration_.follow(decomposition_);
    halo_.follow(decomposition_);
  }

  bool retires_leavers() const override { return true; }

  void drop_leavers() override {
    if (std::exchange(has_lists_, true) && decomposition_.size() > 1)
      messenger_.packing([&] { balance_by_lists(); });
    sums_.lost += migration_.migrate(walls_, steps_done_);
  }

  void finish_build() override {
    work_ += halo_.build(team_, cutoff_ + skin_);
    work_ += halo_lists_.build(team_, [&](cpu::ClusterList& list, std::size_t member) {
      const Range rows = halo_.size() > 0 ? lists_[member].rows().clusters : Range();
      return list.build(rows, particles_.tiling(), search_box_, gap_query(), kernels_.list, halo_.foreign());
    });
    const std::size_t end = halo_lists_.place_ghosts(team_, lists_.place_ghosts(team_, halo_.clusters().end));
    work_ += particles_.start_from_anchors(team_, end - particles_.clusters());
    halo_.start_from_anchors();
    team_.run([&](std::size_t member) {
      particles_.copy_parameters(lists_[member].ghosts());
      particles_.copy_parameters(halo_lists_[member].ghosts());
    });
  }

  TileSums run_tiles(bool with_totals, bool clear_first) override {
    if (!halo_.has_neighbours()) return ClusterVariant::run_tiles(with_totals, clear_first);
    const auto half = [&](std::size_t member, int which) {
      return halves_of(lists_[member].rows(), kernels_.list.width)[which];
    };
    halo_.start_positions();
    on_own_clusters([&](std::size_t member, Range own) {
      if (clear_first) particles_.clear_forces(own);
      kernels_.refresh_ghosts(particles_.arrays(), lists_[member].ghosts(), shifts_);
      tile_sums_[member] = tiles_of(half(member, 0), with_totals);
    });
    halo_.finish_positions(quantum());
    team_.run([&](std::size_t member) {
      kernels_.refresh_ghosts(particles_.arrays(), halo_lists_[member].ghosts(), shifts_);
      tile_sums_[member] += tiles_of(halo_lists_[member].rows(), with_totals);
    });
    collect_ghost_forces(halo_lists_, halo_.clusters());
    halo_.start_forces();
    team_.run([&](std::size_t member) { tile_sums_[member] += tiles_of(half(member, 1), with_totals); });
    halo_.finish_forces();

    const TileSums sums = tile_sums_.sum();
    constexpr double vector = sizeof(Vec3);
    // For each halo particle, one rank packs its position and adds the force that returns. The other unpacks
    // the position, measures the movement, and clears and packs the force.
    constexpr Work pack_position = sweep(2 * vector, vector_add_flops);
    constexpr Work add_force = sweep(vector + updated(vector), vector_add_flops);
    constexpr Work unpack_position = sweep(2 * vector);
    constexpr Work measure_movement = sweep(vector, distance_flops);
    constexpr Work clear_and_pack_force = sweep(vector + 2 * vector);
    work_ += tile_work(sums, lists_) + halo_lists_.bytes() * sweep(1) +
             particles_.size() * sweep(clear_first ? vector : 0) +
             halo_lists_.ghosts() * kernels_.list.width * ghost_work() +
             halo_.size() *
                 (pack_position + add_force + unpack_position + measure_movement + clear_and_pack_force);
    return sums;
  }

  Movement overall(const Movement& own) override {
    Movement all = own;
    messenger_.waiting([&] { reduce(all); });
    return all;
  }

  PairSums overall(const PairSums& own) override {
    std::array sums{own.repulsive, own.attractive, own.shift, static_cast<double>(own.pairs)};
    messenger_.waiting([&] { ranks().sum_each(sums); });
    return {.repulsive = sums[0],
            .attractive = sums[1],
            .shift = sums[2],
            .pairs = static_cast<std::uint64_t>(sums[3])};
  }

  Decomposition decomposition_;
  LoadBalancer balancer_;
  bool has_lists_ = false;
  Messenger messenger_;
  Migration migration_{particles_, messenger_};
  Halo halo_{particles_, messenger_};
  cpu::TeamLists halo_lists_;
  Exchange timed_;
  double timed_visits_ = 0;
};

std::string objection(const State& state, const Settings& settings) {
  try {
    decomposition_for(state, settings);
    return {};
  } catch (const InputError& error) {
    return std::string("cannot run: ") + error.what();
  }
}

bool register_distributed() {
  Algorithm algorithm = cpu::cluster_algorithm();
  algorithm.description = "The tuned path on a Cartesian decomposition, with halos and migration";
  algorithm.without_cutoff = false;
  algorithm.pair_tables = true;
  return register_variant({.backend = "mpi",
                           .algorithm = algorithm,
                           .layout = "aosoa",
                           .precision = "f64",
                           .make = [] { return std::make_unique<DistributedCluster>(); },
                           .threaded = true,
                           .axes = {decomposition_axis()},
                           .distributed = true,
                           .objection = objection});
}

const bool registered = register_distributed();

}  // namespace
}  // namespace bench_md::mpi
