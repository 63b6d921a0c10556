#pragma once

#include <optional>
#include <string_view>

namespace bench_md {

/// Returns the mass in u of the element with this symbol, if there is one.
std::optional<double> standard_mass(std::string_view symbol);

/// Whether `mass` is within a thousandth of some element's, and not a whole number, as a mass in reduced
/// units often is.
bool looks_like_an_atomic_mass(double mass);

}  // namespace bench_md
