#include "md/io/state_format.h"

#include <fmt/compile.h>
#include <fmt/format.h>

namespace bench_md {

std::uint16_t type_of(const Species& species, State& state, const LineReader& lines) {
  const auto found = std::ranges::find_if(state.species, [&](const Species& known) {
    return known.same_parameters(species) && known.label == species.label;
  });
  const auto type = static_cast<std::uint16_t>(found - state.species.begin());
  if (type == max_species) lines.fail(fmt::format("more than {} species", max_species));
  if (found == state.species.end()) state.species.push_back(species);
  return type;
}

std::string spaced(const Vec3& v) {
  return fmt::format(FMT_COMPILE("{} {} {}"), v.x, v.y, v.z);
}

}  // namespace bench_md
