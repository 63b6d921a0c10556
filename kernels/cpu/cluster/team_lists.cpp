#include "kernels/cpu/cluster/team_lists.h"

namespace bench_md::cpu {
namespace {

/// The fixed cost of a row, in units of the cost of one partner.
constexpr double row_cost = 6;

double cost_up_to(const ClusterList& list, std::size_t rows) {
  return rows == 0 ? 0 : row_cost * static_cast<double>(rows) + list.row_ends()[rows - 1];
}

double cost_of(const ClusterList& list) {
  return cost_up_to(list, list.row_ends().size());
}

}  // namespace

void ClusterShares::reset(std::size_t members) {
  ends_.resize(members + 1);
  for (std::size_t k = 0; k <= members; ++k) ends_[k] = static_cast<double>(k) / static_cast<double>(members);
}

double ClusterShares::balance(const PerMember<ClusterList>& lists, std::size_t clusters) {
  const std::size_t members = lists.size();
  if (members == 1 || clusters == 0) return 1;
  double total = 0;
  double highest = 0;
  for (std::size_t member = 0; member < members; ++member) {
    const double cost = cost_of(lists[member]);
    total += cost;
    highest = std::max(highest, cost);
  }
  const double mean = total / static_cast<double>(members);
  double cost_so_far = 0;
  std::size_t next = 1;
  for (std::size_t member = 0; member < members; ++member) {
    const ClusterList& list = lists[member];
    const Range rows = list.rows().clusters;
    for (; next < members && cost_so_far + cost_of(list) >= mean * static_cast<double>(next); ++next) {
      const double wanted = mean * static_cast<double>(next) - cost_so_far;
      const Index* first = list.row_ends().data();
      const Index* last_row = std::partition_point(first, first + rows.size(), [&](const Index& end) {
        return cost_up_to(list, &end - first + 1) < wanted;
      });
      const std::size_t end = std::min(rows.begin + (last_row - first) + 1, rows.end);
      ends_[next] = static_cast<double>(end) / static_cast<double>(clusters);
    }
    cost_so_far += cost_of(list);
  }
  return highest / mean;
}

void TeamLists::add_up_sizes() {
  bytes_ = 0;
  ghosts_before_.resize(lists_.size() + 1);
  for (std::size_t member = 0; member < lists_.size(); ++member) {
    bytes_ += lists_[member].bytes();
    ghosts_before_[member + 1] = ghosts_before_[member] + lists_[member].ghosts().keys.size();
  }
}

// A list's ghosts are sorted by their originals, so those of one owner are consecutive.
void TeamLists::link_ghosts(std::size_t owner, std::size_t first) {
  const Range own = lists_[owner].rows().clusters;
  Buffer<GhostLink>& links = links_[owner];
  links.clear();
  for (std::size_t member = 0; member < lists_.size(); ++member) {
    if (!lists_[member].may_have_ghosts_of(own)) continue;
    const std::span<const ImageKey> keys = lists_[member].ghost_keys();
    auto k = static_cast<std::size_t>(std::ranges::lower_bound(keys, own.begin * image_slots) - keys.begin());
    for (; k < keys.size() && keys[k] / image_slots < own.end; ++k)
      links.push_back({keys[k] / image_slots, static_cast<Index>(first + ghosts_before_[member] + k)});
  }
}

std::size_t TeamLists::place_ghosts(const OpenMp& team, std::size_t first) {
  team.run([&](std::size_t member) {
    lists_[member].place_ghosts(first + ghosts_before_[member]);
    link_ghosts(member, first);
  });
  return first + ghosts();
}

}  // namespace bench_md::cpu
