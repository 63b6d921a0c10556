#pragma once

#include <cstddef>
#include <exception>
#include <vector>

#include "kernels/cpu/turn_clock.h"

namespace bench_md::cpu {

struct Range {
  std::size_t begin = 0;
  std::size_t end = 0;

  std::size_t size() const { return end - begin; }
};

/// Cuts [0, n) into `parts` nearly equal ranges, and returns the one numbered `part`.
inline Range share(std::size_t n, std::size_t part, std::size_t parts) {
  return {n * part / parts, n * (part + 1) / parts};
}

/// Serial and OpenMp are the CPU backends. Each is a team, whose members are its threads. `run` calls
/// `task(member)` once for every member, and returns when all are done.
class Serial {
 public:
  static constexpr const char* name = "serial";
  static constexpr bool threaded = false;

  explicit Serial(int /*threads*/ = 1) {}
  static std::size_t size() { return 1; }

  template <class Task>
  void run(Task task) const {
    task(std::size_t{0});
  }
};

class OpenMp {
 public:
  static constexpr const char* name = "omp";
  static constexpr bool threaded = true;

  explicit OpenMp(int threads = 1) : threads_(threads) {}
  std::size_t size() const { return static_cast<std::size_t>(threads_); }

  /// This is a parallel loop and not a bare region, so that every member runs even if the runtime grants
  /// fewer threads.
  template <class Task>
  void run(Task task) const {
    std::exception_ptr failure;
    TurnClock* const clock = TurnClock::running();
    if (clock != nullptr) clock->begin_region(size());
#pragma omp parallel for schedule(static, 1) num_threads(clock != nullptr ? 1 : threads_)
    for (std::size_t member = 0; member < size(); ++member) {
      try {
        task(member);
      } catch (...) {  // Running out of memory must not terminate the program.
#pragma omp critical(bench_md_team_failure)
        failure = std::current_exception();
      }
      if (clock != nullptr) clock->end_turn(member);
    }
    if (failure) std::rethrow_exception(failure);
  }

 private:
  int threads_;
};

/// Calls `task(member, range)` on equal shares of [0, n).
template <class Team, class Task>
void for_shares(const Team& team, std::size_t n, Task task) {
  team.run([&](std::size_t member) { task(member, share(n, member, team.size())); });
}

/// Calls `task(i)` for every i in [0, n). Capture by value what the loop should keep in registers.
template <class Team, class Task>
void for_each_index(const Team& team, std::size_t n, Task task) {
  for_shares(team, n, [&](std::size_t, Range range) {
    const Task own = task;
    for (std::size_t i = range.begin; i < range.end; ++i) own(i);
  });
}

/// Holds one T for each member of a team, on separate cache lines to avoid false sharing.
template <class T>
class PerMember {
 public:
  void resize(std::size_t members) { slots_.resize(members); }
  std::size_t size() const { return slots_.size(); }
  T& operator[](std::size_t member) { return slots_[member].value; }
  const T& operator[](std::size_t member) const { return slots_[member].value; }

  /// Adds in the order of the members, so that every run rounds the same way.
  T sum() const {
    T total{};
    for (const Slot& slot : slots_) total += slot.value;
    return total;
  }

 private:
  struct alignas(128) Slot {
    T value{};
  };
  std::vector<Slot> slots_;
};

}  // namespace bench_md::cpu
