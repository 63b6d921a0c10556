#pragma once

// Puts the threads of this process where placement.h says. Ceilings and benchmarks both come through here, so
// a benchmark always stands under the roof of the cores that it ran on.

#include <sys/types.h>

#include <map>
#include <set>
#include <string>
#include <vector>

namespace bench_md {

/// Who pins the threads. It is the OpenMP runtime if the user has set OMP_PROC_BIND, OMP_PLACES or the like,
/// and nobody under OMP_PROC_BIND=false.
enum class Pinner { bench_md, openmp, nobody };

Pinner pinner();

std::set<pid_t> threads_of_process();

/// Keeps this process from pinning its threads. It is for processes that would all choose the same cores.
void leave_threads_unpinned();

/// Whether a team of this size is pinned. bench_md does not pin more threads than there are CPUs, because the
/// system then shares the CPUs more evenly.
bool is_pinned(int threads);

/// The CPU of each thread in a team of this size. Threads that may move among several CPUs are taken to be
/// spread over them. Under OpenMP's binding, the first call for a size starts such a team to find out.
std::vector<int> team_cpus(int threads);

/// The answers that `team_cpus` has given, by the size of the team.
std::map<int, std::vector<int>> teams_placed();

/// The environment variable in which a pinned process tells a child its team's CPUs. The child then runs on
/// the same cores, and spends none of its measured time on discovering the machine.
inline constexpr const char* team_cpus_variable = "BENCH_MD_TEAM_CPUS";

/// Whether that variable gave this process its CPUs.
bool placed_by_parent();

/// While it lives, the OpenMP team of `threads` threads is pinned to `team_cpus`, if that is bench_md's job.
/// Make it before the data, so that each page is first touched from the right socket. Afterwards all threads
/// may use all the job's CPUs again, because a new thread inherits the mask of the thread that starts it.
/// It belongs to the main thread, and only one may exist at a time.
class PinnedTeam {
 public:
  /// A size of 0 pins nothing.
  explicit PinnedTeam(int threads);
  PinnedTeam(const PinnedTeam&) = delete;
  PinnedTeam& operator=(const PinnedTeam&) = delete;
  ~PinnedTeam();

  /// The one that is pinning threads now, or null.
  static PinnedTeam* current();

  const std::vector<int>& cpus() const { return cpus_; }

  /// Threads that start after the pinning all inherit the main thread's one CPU. That happens if the code
  /// changes the size of its teams, as GCC's runtime ends the threads that a smaller team leaves idle. If
  /// there are such threads, this lets all threads move freely among the team's CPUs, and returns true.
  bool loosen_if_threads_started();

 private:
  void allow_all_threads(const std::vector<int>& cpus) const;
  std::vector<pid_t> inheritors() const;

  std::vector<int> cpus_;
  std::vector<pid_t> members_;
  std::set<pid_t> known_;  ///< All threads that the process had once the team was pinned.
};

}  // namespace bench_md
