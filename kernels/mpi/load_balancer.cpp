#include "kernels/mpi/load_balancer.h"

#include <algorithm>
#include <numeric>

namespace bench_md::mpi {
namespace {

/// Layers within this much of the mean are left alone, as moving a plane makes particles migrate.
constexpr double tolerated_imbalance = 1.03;

}  // namespace

void LoadBalancer::begin(Decomposition& decomposition) {
  decomposition_ = &decomposition;
  const Cell counts = decomposition.counts();
  histogram_.assign(bins_per_layer * static_cast<std::size_t>(counts.x + counts.y + counts.z), 0);
}

std::span<double> LoadBalancer::bins_along(int axis) {
  const Cell counts = decomposition_->counts();
  const int layers_before = (axis > 0 ? counts.x : 0) + (axis > 1 ? counts.y : 0);
  return histogram().subspan(bins_per_layer * layers_before, bins_per_layer * counts[axis]);
}

// The bins divide each layer, and so are finest where the layers have gathered.
void LoadBalancer::add(const Vec3& position, double work) {
  for (int axis = 0; axis < 3; ++axis) {
    if (!decomposition_->splits(axis)) continue;
    const std::span<const double> planes = decomposition_->planes(axis);
    const int layer = decomposition_->layer_at(axis, position[axis]);
    const double within = (position[axis] - planes[layer]) / (planes[layer + 1] - planes[layer]);
    const auto bin = static_cast<std::size_t>(std::clamp(within * bins_per_layer, 0.0, bins_per_layer - 1.0));
    bins_along(axis)[layer * bins_per_layer + bin] += work;
  }
}

bool LoadBalancer::move_planes(double thinnest_layer) {
  bool any_moved = false;
  for (int axis = 0; axis < 3; ++axis) {
    const std::span<const double> bins = bins_along(axis);
    const std::span<const double> planes = decomposition_->planes(axis);
    const std::size_t layers = planes.size() - 1;
    const double mean = std::accumulate(bins.begin(), bins.end(), 0.0) / static_cast<double>(layers);
    double busiest = 0;
    for (auto first = bins.begin(); first != bins.end(); first += bins_per_layer)
      busiest = std::max(busiest, std::accumulate(first, first + bins_per_layer, 0.0));
    if (busiest <= tolerated_imbalance * mean) continue;

    const auto width = [&](std::size_t layer) { return planes[layer + 1] - planes[layer]; };
    const auto leeway = [&](std::size_t layer) { return std::max(width(layer) - thinnest_layer, 0.0) / 2; };
    moved_.assign(planes.begin(), planes.end());
    std::size_t bin = 0;
    double before_bin = 0;
    for (std::size_t k = 1; k < layers; ++k) {
      const double wanted = mean * static_cast<double>(k);
      while (before_bin + bins[bin] < wanted) before_bin += bins[bin++];
      const std::size_t layer = bin / bins_per_layer;
      const double bins_in = static_cast<double>(bin % bins_per_layer) + (wanted - before_bin) / bins[bin];
      const double even = planes[layer] + width(layer) * bins_in / bins_per_layer;
      moved_[k] = std::clamp(even, planes[k] - leeway(k - 1), planes[k] + leeway(k));
    }
    any_moved = any_moved || !std::ranges::equal(moved_, planes);
    decomposition_->set_planes(axis, moved_);
  }
  return any_moved;
}

}  // namespace bench_md::mpi
