#pragma once

#include <vector>

#include "kernels/cpu/cluster/cluster_list.h"

namespace bench_md::cpu {

/// Decides which run of clusters each thread owns. It balances the runs by the cost of the last lists, which
/// changes slowly from build to build.
class ClusterShares {
 public:
  void reset(std::size_t members);

  Range of(std::size_t member, std::size_t clusters) const {
    const auto at = [&](std::size_t k) {
      return static_cast<std::size_t>(ends_[k] * static_cast<double>(clusters));
    };
    return {at(member), at(member + 1)};
  }

  /// Sets the runs for the next build. Returns the imbalance of `lists`: the highest cost divided by the
  /// mean.
  double balance(const PerMember<ClusterList>& lists, std::size_t clusters);

 private:
  std::vector<double> ends_;  ///< The boundaries of the runs, as fractions of all clusters from 0 to 1.
};

/// One list for each thread. Their ghosts lie one after the other in the cluster arrays.
class TeamLists {
 public:
  /// `build(list, member)` builds one list and returns its work.
  template <class Build>
  Work build(const OpenMp& team, Build build) {
    lists_.resize(team.size());
    work_.resize(team.size());
    links_.resize(team.size());
    team.run([&](std::size_t member) { work_[member] = build(lists_[member], member); });
    add_up_sizes();
    return work_.sum();
  }

  /// Gives all ghosts their places in the arrays, from cluster `first` on. Returns the place after the last.
  std::size_t place_ghosts(const OpenMp& team, std::size_t first);

  const ClusterList& operator[](std::size_t member) const { return lists_[member]; }
  const PerMember<ClusterList>& all() const { return lists_; }

  /// Returns the ghosts, in all lists, of the clusters in one member's rows. Call `place_ghosts` first.
  std::span<const GhostLink> links_to(std::size_t member) const { return links_[member].span(); }

  std::size_t ghosts() const { return ghosts_before_.back(); }
  std::size_t bytes() const { return bytes_; }

 private:
  void add_up_sizes();
  void link_ghosts(std::size_t owner, std::size_t first);

  PerMember<ClusterList> lists_;
  PerMember<Work> work_;
  PerMember<Buffer<GhostLink>> links_;
  std::vector<std::size_t> ghosts_before_{0};
  std::size_t bytes_ = 0;
};

}  // namespace bench_md::cpu
