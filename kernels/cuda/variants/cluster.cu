// The tuned CUDA path: a pruned list of cluster pairs, with Newton's third law and shift vectors.
//
// As in the scheme of Pall and Hess (Comput. Phys. Commun. 184, 2641, 2013) that GROMACS uses, the particles
// are sorted into columns and cut into compact clusters, so that one load and one atomic serve many pairs. A
// Lennard-Jones particle has few neighbours, and most pairs of two whole clusters would be beyond the cutoff.
// So the second cluster of each pair is pruned down to single particles, the first cluster's *partners*.
//
// kernels/cuda/cluster/ holds the steps: columns.cuh makes the clusters, search.cuh finds their partners, and
// forces.cuh computes the forces.

#include "kernels/cuda/cluster/forces.cuh"
#include "kernels/cuda/cluster/search.cuh"
#include "kernels/cuda/device_variant.cuh"
#include "kernels/cuda/thrust_calls.cuh"

namespace bench_md::cuda::cluster {
namespace {

constexpr double default_skin = 0.4;

template <class Real>
struct LeftItsAnchor {
  static constexpr Work work = sweep(sizeof(Vector3<Real>), distance_flops);

  BlockedField<Real> anchors;
  Real limit_squared;

  __device__ bool operator()(Index i, Vector3<Real> position, const PeriodicBox<Real>& box) const {
    return squared_norm(box.separation(position, anchors[i])) >= limit_squared;
  }
};

/// The arrays that follow the particles into each new order.
template <class Real>
struct Carried {
  BlockedField<Real> x;
  BlockedField<Real> v;
  std::uint16_t* types;
  Index* ids;  ///< This is null while the particles are still in input order.
};

template <class Real>
__global__ void reorder(Carried<Real> from, Carried<Real> to, BlockedField<Real> anchors, const Index* source,
                        Index n) {
  const std::size_t slot = thread_index();
  if (slot >= n) return;
  const Index i = source[slot];
  const Vector3<Real> position = from.x[i];
  to.x.set(slot, position);
  anchors.set(slot, position);
  to.v.set(slot, from.v[i]);
  to.types[slot] = from.types[i];
  to.ids[slot] = from.ids != nullptr ? from.ids[i] : i;
}

template <class System>
class ClusterPairs : public ForcesBase {
  using Layout = typename System::Layout;
  using Real = typename System::Real;

  static constexpr unsigned lanes = cluster_size<Real>;
  static constexpr double vector = System::vector_bytes;

 public:
  static constexpr bool third_law = true;
  static constexpr Builds builds = Builds::when_stale;

  static Algorithm about() {
    return with_walls_and_pair_tables(
        {.name = "cluster",
         .description = "The tuned path: clusters in registers, a pruned half list, shift vectors",
         .largest_sensible_n = largest_n_in<Real>,
         .default_skin = default_skin,
         .bytes_per_particle = 0});
  }

  void reset(System& system) {
    skin_ = single_image_skin(system.settings.skin.value_or(default_skin * system.species.sigma),
                              system.settings.cutoff, system.box.shortest_period());
    radius_ = system.settings.cutoff + skin_;
    grid_ = ColumnGrid<Real>(system.box, system.species.sigma, radius_, system.n);
    first_particle_.resize(grid_.cells() + 1);
    first_cluster_.resize(grid_.columns() + 1);
    // Only the device knows how many clusters there are. At most, each column ends with one of one particle.
    const std::size_t most_threads = system.n + std::size_t{grid_.columns()} * (lanes - 1);
    threads_ = (most_threads + system.block - 1) / system.block * system.block;
    clusters_.resize(threads_ / lanes);
    spare_.resize(system.n);
    spare_types_.resize(system.n);
    anchors_.resize(system.n);
    unwrapped_.resize(system.n);
    for (DeviceArray<Index>* array : {&ids_, &spare_ids_, &unsorted_keys_, &unsorted_, &keys_, &source_})
      array->resize(system.n);
    reordered_ = false;
    grow(system, 0);
  }

  // It leaves a third to spare, as the rows of a melting crystal grow.
  void grow(System& /*system*/, Count room_needed) {
    rounds_ = static_cast<Index>((room_needed + room_needed / 3) / lanes + 1);
    partners_.resize(threads_ * rounds_);
  }

  void build(System& system, Step step) {
    sort(system);
    const ColumnsView<Real> columns{grid_, first_particle_.data(), first_cluster_.data()};
    launch(find_cell_starts<Real>, system.threads(first_particle_.size()), columns, keys_.data(), system.n);
    launch(number_clusters<Real>, {.threads = warp_size, .block = warp_size}, columns);
    launch(fill_list<Real>, system.threads(threads_), columns, anchors_.field(),
           static_cast<Real>(radius_ * radius_), list(), system.counting, step);
  }

  template <bool with_totals>
  void compute(System& system, Step step) {
    const FarAway<Real> far{static_cast<Real>(4 * (system.box.longest_side() + radius_))};
    launch(unwrap_and_clear<Real>, system.threads(system.n), system.view(), anchors_.field(),
           unwrapped_.field(), far, step);
    const ForceArrays<Real> arrays{unwrapped_.field(), system.particles.forces(), far,
                                   Shifts<Real>(system.box)};
    system.with_pairs([&](auto pairs) {
      launch(cluster_forces<with_totals, Real, decltype(pairs)>, system.threads(threads_), arrays, pairs,
             list(), step);
    });
  }

  LeftItsAnchor<Real> staleness_test() const {
    return {anchors_.field(), static_cast<Real>(skin_ * skin_ / 4)};
  }
  const Index* ids() const { return reordered_ ? ids_.data() : nullptr; }

  /// It leaves out the binary searches, and the arithmetic that selects the candidates in a column.
  Work build_work(const System& system, const Status& status) const {
    constexpr double item = 2 * sizeof(Index);
    const int radix_passes = (grid_.key_bits() + 7) / 8;
    const Work sorting = system.particle_pass({.read = 1, .flops = ColumnGrid<Real>::binning_flops}) +
                         system.n * sweep(item + radix_passes * updated(item));
    const Work reordering = system.particle_pass({.read = 2, .written = 3}) +
                            system.n * sweep(sizeof(Index) + updated(sizeof(Index) + sizeof(std::uint16_t)));
    const Work tables = sweep(static_cast<double>(keys_.bytes() + clusters_.bytes()) +
                              updated(static_cast<double>(first_particle_.bytes())));
    const Work candidate{.flops = vector_add_flops + lanes * distance_flops, .bytes_requested = vector};
    return sorting + reordering + tables + status.search_visits / lanes * candidate +
           system.n * Work{.bytes_requested = lanes * vector, .bytes_streamed = vector} +
           status.search_hits * sweep(sizeof(Partner));
  }

  /// Every visit costs the same, in range or not. Outside the visits, it counts one lane for each particle,
  /// and so leaves out the few spare lanes at the ends of the columns.
  Work force_work(const System& system, const Tally& tally) const {
    constexpr Work visit{.flops = distance_flops + fast_reciprocal_flops<Real> + one_species_over_r_flops +
                                  2 * scaled_add_flops,
                         .pair_visits = 1};
    constexpr Work partner =
        Work{.flops = vector_add_flops, .bytes_requested = vector + updated(vector)} + sweep(sizeof(Partner));
    constexpr Work lane{.flops = (lanes - 1) * vector_add_flops,
                        .bytes_requested = sizeof(Cluster) + vector + updated(vector),
                        .bytes_streamed = vector + updated(vector) + double{sizeof(Cluster)} / lanes};
    const Count inner_visits = std::min(tally.visits, Count{system.n} * (lanes / 2));
    return system.particle_pass({.read = 2, .written = 2, .flops = vector_add_flops + vector_scale_flops}) +
           tally.visits * visit + (tally.visits - inner_visits) / lanes * partner + system.n * lane +
           energy_work(system, tally, threads_);
  }

  std::size_t bytes() const {
    return partners_.bytes() + clusters_.bytes() + anchors_.bytes() + unwrapped_.bytes();
  }

 private:
  void sort(System& system) {
    launch(find_keys<Real>, system.threads(system.n), system.particles.positions(), system.n, grid_,
           unsorted_keys_.data(), unsorted_.data());
    sort_pairs(scratch_, {unsorted_keys_.data(), unsorted_.data()}, {keys_.data(), source_.data()}, system.n,
               grid_.key_bits());
    const Carried<Real> from{system.particles.positions(), system.particles.velocities(), system.types.data(),
                             reordered_ ? ids_.data() : nullptr};
    const Carried<Real> to{spare_.positions(), spare_.velocities(), spare_types_.data(), spare_ids_.data()};
    launch(reorder<Real>, system.threads(system.n), from, to, anchors_.field(), source_.data(), system.n);
    std::swap(system.particles, spare_);
    std::swap(system.types, spare_types_);
    std::swap(ids_, spare_ids_);
    reordered_ = true;
  }

  ListView list() const { return {clusters_.data(), partners_.data(), rounds_}; }

  double skin_ = 0;
  double radius_ = 0;
  ColumnGrid<Real> grid_;
  std::size_t threads_ = 0;  // The search and the force kernel have this many, which fill whole blocks.
  Index rounds_ = 0;
  bool reordered_ = false;

  Layout spare_;
  typename Layout::Vectors anchors_, unwrapped_;
  DeviceArray<std::uint16_t> spare_types_;
  DeviceArray<Index> ids_, spare_ids_, unsorted_keys_, unsorted_, keys_, source_;
  DeviceArray<Index> first_particle_, first_cluster_;
  DeviceArray<Cluster> clusters_;
  DeviceArray<Partner> partners_;
  CachingAllocator scratch_;
};

const bool registered =
    register_on_device<ClusterPairs, Aosoa<double>>() && register_on_device<ClusterPairs, Aosoa<float>>();

}  // namespace
}  // namespace bench_md::cuda::cluster
