#include "kernels/mpi/decomposition.h"

#include <fmt/format.h>

#include <numbers>

#include "support/errors.h"
#include "support/text.h"

namespace bench_md::mpi {
namespace {

/// The least width of a subdomain, in units of the cutoff. The skin shrinks to the width that the cutoff
/// leaves, and with less than this a list would not last one step.
constexpr double least_width = 1.02;

bool fits(const Decomposition& decomposition, double cutoff) {
  return decomposition.narrowest() >= least_width * cutoff;
}

std::string what_fits(const Box& box, int ranks, double cutoff) {
  double most = 1;
  for (int axis = 0; axis < 3; ++axis)
    most *= std::max(1.0, std::floor(box.sides[axis] / (least_width * cutoff)));
  auto fewer = static_cast<int>(std::min<double>(ranks, most));
  while (!Decomposition::least_surface(box, fewer, cutoff)) --fewer;
  return fmt::format("the largest rank count that fits is {:.0f}", most) +
         (fewer == most ? ""
                        : fmt::format("; up to {} it is {}, as {}", ranks, fewer,
                                      Decomposition::least_surface(box, fewer, cutoff)->name()));
}

}  // namespace

Decomposition::Decomposition(const Box& box, Cell counts) : box_(box), counts_(counts) {
  for (int axis = 0; axis < 3; ++axis) {
    planes_[axis].resize(counts[axis] + 1);
    for (int k = 0; k <= counts[axis]; ++k) planes_[axis][k] = k * width(axis);
  }
}

Cell Decomposition::parse(const std::string& text) {
  const std::vector<std::string_view> parts = split(text, "xX");
  Cell counts;
  for (int axis = 0; axis < 3; ++axis) {
    const double count = parts.size() == 3 ? parse_real(parts[axis]).value_or(0) : 0;
    if (!is_whole(count, 1, 1000))
      throw InputError("a decomposition is three counts from 1 to 1000, as in 4x1x1, not " + in_quotes(text));
    counts[axis] = static_cast<int>(count);
  }
  return counts;
}

std::optional<Decomposition> Decomposition::least_surface(const Box& box, int ranks, double cutoff) {
  std::optional<Decomposition> best;
  for (int x = ranks; x >= 1; --x) {
    for (int y = ranks % x == 0 ? ranks / x : 0; y >= 1; --y) {
      if (ranks / x % y != 0) continue;
      const Decomposition next(box, {x, y, ranks / x / y});
      if (!fits(next, cutoff)) continue;
      // Between two with the same surface, choose the wider subdomains, which leave more room for the skin.
      const double gain = best ? best->surface() / next.surface() - 1 : 1;
      if (gain > 1e-9 || (gain > -1e-9 && next.narrowest() > best->narrowest())) best = next;
    }
  }
  return best;
}

Decomposition Decomposition::choose(const Box& box, int ranks, double cutoff, const std::string& wanted) {
  const std::optional<Decomposition> chosen =
      wanted == "auto" ? least_surface(box, ranks, cutoff) : Decomposition(box, parse(wanted));
  if (chosen && chosen->size() != ranks)
    throw InputError(
        fmt::format("the decomposition {} needs {} ranks, not {}", wanted, chosen->size(), ranks));
  if (chosen && fits(*chosen, cutoff)) return *chosen;
  throw InputError(fmt::format("{} would make subdomains too thin for the cutoff {}; {}",
                               chosen ? chosen->name() : fmt::format("{} ranks", ranks), cutoff,
                               what_fits(box, ranks, cutoff)));
}

std::string Decomposition::name() const {
  return fmt::format("{}x{}x{}", counts_.x, counts_.y, counts_.z);
}

double Decomposition::narrowest() const {
  double narrowest = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < 3; ++axis) {
    for (int k = 0; splits(axis) && k < counts_[axis]; ++k)
      narrowest = std::min(narrowest, planes_[axis][k + 1] - planes_[axis][k]);
  }
  return narrowest;
}

int Decomposition::layer_at(int axis, double coordinate) const {
  const std::span<const double> inner = planes(axis).subspan(1, counts_[axis] - 1);
  return static_cast<int>(std::ranges::upper_bound(inner, coordinate) - inner.begin());
}

int Decomposition::owner_of(const Vec3& position) const {
  const Vec3 inside = box_.wrap(position);
  Cell cell;
  for (int axis = 0; axis < 3; ++axis) cell[axis] = layer_at(axis, inside[axis]);
  return rank_of(cell);
}

std::optional<Decomposition::Neighbour> Decomposition::neighbour(int rank, Cell direction) const {
  Cell cell = cell_of(rank) + direction;
  Vec3 shift;
  for (int axis = 0; axis < 3; ++axis) {
    const int laps = cell[axis] < 0 ? -1 : cell[axis] >= counts_[axis] ? 1 : 0;
    if (laps != 0 && !box_.periodic(axis)) return std::nullopt;
    cell[axis] -= laps * counts_[axis];
    shift[axis] = -laps * box_.sides[axis];
  }
  return Neighbour{rank_of(cell), shift};
}

std::vector<Cell> Decomposition::import_directions() const {
  std::vector<Cell> directions;
  // Of the 27 directions, number 13 is (0, 0, 0), and those after it are the opposites of those before.
  for (int k = 14; k < 27; ++k) {
    const Cell direction{k / 9 - 1, k / 3 % 3 - 1, k % 3 - 1};
    const auto allowed = [&](int axis) { return direction[axis] == 0 || splits(axis); };
    if (allowed(0) && allowed(1) && allowed(2)) directions.push_back(direction);
  }
  return directions;
}

double Decomposition::squared_distance_to_importer(int rank, Cell direction, const Vec3& position) const {
  const Cell cell = cell_of(rank);
  Vec3 gap;
  for (int axis = 0; axis < 3; ++axis) {
    if (direction[axis] != 0)
      gap[axis] = position[axis] - planes_[axis][cell[axis] + (direction[axis] > 0 ? 0 : 1)];
  }
  return squared_norm(gap);
}

double Decomposition::surface() const {
  double area = 0;
  for (int axis = 0; axis < 3; ++axis)
    area += splits(axis) ? shared_faces(axis) * box_.volume() / box_.sides[axis] : 0;
  return area;
}

double Decomposition::halo_volume(double reach) const {
  // The halo is a slab at a face, a quarter of a cylinder at an edge, and an eighth of a sphere at a corner.
  // These are the fractions of their bounding boxes that they fill.
  constexpr std::array filled{0.0, 1.0, std::numbers::pi / 4, std::numbers::pi / 6};
  double volume = 0;
  for (const Cell& direction : import_directions()) {
    double spanned = 1;
    for (int axis = 0; axis < 3; ++axis)
      spanned *= direction[axis] != 0 ? shared_faces(axis) * reach : box_.sides[axis];
    volume += filled.at(squared_norm(direction)) * spanned;
  }
  return volume;
}

}  // namespace bench_md::mpi
