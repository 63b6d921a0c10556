#include "md/pair_rules.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bench_md {

const PairParameters* PairRules::find(std::size_t a, std::size_t b) const {
  const auto key_of = [](const ListedPair& pair) {
    return std::pair<std::size_t, std::size_t>(pair.first, pair.second);
  };
  const std::pair key(std::min(a, b), std::max(a, b));
  const auto found = std::ranges::lower_bound(listed, key, {}, key_of);
  return found != listed.end() && key_of(*found) == key ? &found->parameters : nullptr;
}

PairParameters PairRules::mix(const PairParameters& a, const PairParameters& b) const {
  const auto length = [&](double x, double y) {
    return mixing == Mixing::geometric ? std::sqrt(x * y) : (x + y) / 2;
  };
  return {std::sqrt(a.epsilon * b.epsilon), length(a.sigma, b.sigma), length(a.cutoff, b.cutoff)};
}

}  // namespace bench_md
