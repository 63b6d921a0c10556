#include "kernels/registry.h"

#include <fmt/format.h>

#include <algorithm>

#include "kernels/gpu.h"
#include "md/errors.h"

namespace bench_md {
namespace {

std::vector<VariantInfo>& registered() {
  static std::vector<VariantInfo> all;
  return all;
}

}  // namespace

bool VariantInfo::emulated() const {
  return on_gpu && gpu->emulated();
}

std::string VariantInfo::declines(const State& state) const {
  for (int axis = 0; axis < 3; ++axis) {
    const Boundary boundary = state.box.boundaries[axis];
    if (std::ranges::count(algorithm.boundaries, boundary) == 0) {
      return fmt::format("does not support the non-periodic ({}) boundary along {}", name_of(boundary),
                         "xyz"[axis]);
    }
  }
  if (state.is_mixture() && !algorithm.mixtures) return "does not support mixtures";
  return {};
}

std::string VariantInfo::too_large(std::size_t n) const {
  return n > algorithm.largest_sensible_n
             ? fmt::format("not sensible above n = {}", algorithm.largest_sensible_n)
             : "";
}

void VariantInfo::require_runnable(const State& state) const {
  if (const std::string reason = unavailable(); !reason.empty()) throw Unavailable(name() + ": " + reason);
  if (const std::string reason = declines(state); !reason.empty()) throw InputError(name() + ' ' + reason);
}

bool register_variant(VariantInfo info) {
  const auto place = std::ranges::lower_bound(registered(), info.name(), {}, &VariantInfo::name);
  if (place != registered().end() && place->name() == info.name()) {
    throw std::logic_error("two variants are named " + info.name());
  }
  registered().insert(place, std::move(info));
  return true;
}

const std::vector<VariantInfo>& variants() {
  return registered();
}

const VariantInfo& find_variant(const std::string& name) {
  std::vector<std::string> names;
  for (const VariantInfo& info : variants()) {
    if (names.emplace_back(info.name()) == name) return info;
  }
  throw InputError(unknown_name("variant", name, names));
}

std::vector<const VariantInfo*> variants_containing(const std::string& part) {
  std::vector<const VariantInfo*> found;
  std::vector<std::string> names;
  for (const VariantInfo& info : variants()) {
    if (info.name().find(part) != std::string::npos) found.push_back(&info);
    names.insert(names.end(), {info.name(), info.algorithm.name});
  }
  if (found.empty()) throw InputError(unknown_name("variant", part, names));
  return found;
}

}  // namespace bench_md
