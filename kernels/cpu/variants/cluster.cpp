#include <memory>

#include "kernels/cpu/cluster/cluster_variant.h"

namespace bench_md::cpu {
namespace {

template <class Real>
bool register_cluster() {
  Algorithm algorithm = with_walls_and_pair_tables(cluster_algorithm());
  algorithm.largest_sensible_n = largest_n_in<Real>;
  return register_variant({.backend = OpenMp::name,
                           .algorithm = algorithm,
                           .layout = "aosoa",
                           .precision = precision_name<Real>,
                           .make = [] { return std::make_unique<ClusterVariant<Real>>(); },
                           .threaded = true});
}

const bool registered = register_cluster<double>() && register_cluster<float>();

}  // namespace
}  // namespace bench_md::cpu
