#include "roofline/pinning.h"

#include <omp.h>
#include <strings.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <mutex>
#include <sstream>

#include "roofline/affinity.h"
#include "roofline/placement.h"

namespace bench_md {
namespace {

bool pinning_forbidden = false;
PinnedTeam* pinned_team = nullptr;

// The thread that saves an interrupted run reads the teams too.
std::mutex teams_mutex;
std::map<int, std::vector<int>> placed_teams;

bool user_refuses_pinning() {
#ifdef KMP_VERSION_MAJOR  // Only LLVM's and Intel's runtimes read this variable.
  if (std::getenv("KMP_AFFINITY") != nullptr) return true;
#endif
  std::string word;
  if (const char* value = std::getenv("OMP_PROC_BIND")) std::istringstream(value) >> word;
  return strcasecmp(word.c_str(), "false") == 0;
}

/// Empty unless all of them are CPUs of this job, which they are not after a launcher has bound the process.
const std::vector<int>& cpus_from_parent() {
  static const std::vector<int> given = [] {
    const char* value = std::getenv(team_cpus_variable);
    std::istringstream words(value != nullptr ? value : "");
    std::vector<int> cpus;
    for (int cpu = 0; words >> cpu;) {
      if (!std::ranges::binary_search(job_cpus(), cpu)) return std::vector<int>();
      cpus.push_back(cpu);
    }
    return cpus;
  }();
  return given;
}

std::vector<int> cpus_under_openmp(int threads) {
  const Topology& machine = this_machine();
  std::vector<std::vector<int>> masks(threads, job_cpus());
#pragma omp parallel num_threads(threads)
  masks[omp_get_thread_num()] = affinity_of();

  std::map<std::vector<int>, std::vector<int>> threads_by_mask;
  for (int thread = 0; thread < threads; ++thread) threads_by_mask[masks[thread]].push_back(thread);
  std::vector<int> cpus(threads);
  for (const auto& [mask, members] : threads_by_mask) {
    const Topology place = machine.restricted_to(mask);
    const std::vector<int> own =
        spread_threads(place.cpus.empty() ? machine : place, static_cast<int>(members.size()));
    for (std::size_t k = 0; k < members.size(); ++k) cpus[members[k]] = own[k];
  }
  return cpus;
}

std::vector<int> choose_cpus(int threads) {
  if (pinner() == Pinner::openmp) return cpus_under_openmp(threads);
  if (std::ssize(cpus_from_parent()) == threads) return cpus_from_parent();
  return spread_threads(this_machine(), threads);
}

pid_t own_thread_id() {
  return static_cast<pid_t>(syscall(SYS_gettid));
}

// The number of a thread that has ended may since have gone to another process.
bool is_own_thread(pid_t thread) {
  return thread > 0 && syscall(SYS_tgkill, getpid(), thread, 0) == 0;
}

}  // namespace

std::set<pid_t> threads_of_process() {
  std::set<pid_t> threads{own_thread_id()};
  std::error_code error;
  for (std::filesystem::directory_iterator task("/proc/self/task", error), end; !error && task != end;
       task.increment(error))
    threads.insert(static_cast<pid_t>(std::strtol(task->path().filename().c_str(), nullptr, 10)));
  return threads;
}

Pinner pinner() {
  if (omp_get_proc_bind() != omp_proc_bind_false) return Pinner::openmp;
  // A sandbox may forbid all changes of affinity.
  static const bool possible = set_affinity(affinity_of());
  return possible && !pinning_forbidden && !user_refuses_pinning() ? Pinner::bench_md : Pinner::nobody;
}

void leave_threads_unpinned() {
  pinning_forbidden = true;
}

bool is_pinned(int threads) {
  return pinner() == Pinner::openmp || (pinner() == Pinner::bench_md && threads <= std::ssize(job_cpus()));
}

std::vector<int> team_cpus(int threads) {
  const std::lock_guard lock(teams_mutex);
  if (!placed_teams.contains(threads)) placed_teams.emplace(threads, choose_cpus(threads));
  return placed_teams.at(threads);
}

std::map<int, std::vector<int>> teams_placed() {
  const std::lock_guard lock(teams_mutex);
  return placed_teams;
}

bool placed_by_parent() {
  return !cpus_from_parent().empty();
}

PinnedTeam::PinnedTeam(int threads) {
  if (threads == 0 || pinner() != Pinner::bench_md || !is_pinned(threads)) return;
  cpus_ = team_cpus(threads);
  members_.resize(threads);
#pragma omp parallel num_threads(threads)
  {
    const int thread = omp_get_thread_num();
    members_[thread] = own_thread_id();
    set_affinity({cpus_[thread]});
  }
  known_ = threads_of_process();
  pinned_team = this;
}

PinnedTeam::~PinnedTeam() {
  if (cpus_.empty()) return;
  allow_all_threads(job_cpus());
  pinned_team = nullptr;
}

PinnedTeam* PinnedTeam::current() {
  return pinned_team;
}

bool PinnedTeam::loosen_if_threads_started() {
  if (cpus_.size() < 2) return false;
  if (inheritors().empty() && std::ranges::all_of(members_, is_own_thread)) {
    // A member that the runtime has just dismissed may still be alive, so ask the team who is in it.
    bool replaced = false;
#pragma omp parallel num_threads(static_cast <int>(members_.size())) reduction(|| : replaced)
    replaced = members_[omp_get_thread_num()] != own_thread_id();
    if (!replaced) return false;
  }
  allow_all_threads(cpus_);
  return true;
}

void PinnedTeam::allow_all_threads(const std::vector<int>& cpus) const {
  for (const pid_t thread : inheritors()) set_affinity(cpus, thread);
  for (const pid_t thread : members_) {
    if (is_own_thread(thread)) set_affinity(cpus, thread);
  }
}

/// The threads that have started since the pinning, and have the main thread's mask.
std::vector<pid_t> PinnedTeam::inheritors() const {
  const std::vector<int> main_mask = affinity_of();
  std::vector<pid_t> found;
  for (const pid_t thread : threads_of_process()) {
    if (!known_.contains(thread) && affinity_of(thread) == main_mask) found.push_back(thread);
  }
  return found;
}

}  // namespace bench_md
