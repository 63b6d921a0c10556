#pragma once

#include <omp.h>

#include "kernels/cpu/team.h"
#include "kernels/variant.h"

namespace bench_md::cpu {

/// Chooses one of OpenMP's loop schedules. "cyclic" stands for `static, 1`.
inline Axis schedule_axis() {
  return {.name = "schedule", .values = {"cyclic", "static", "dynamic", "guided"}, .named_at_default = false};
}

/// Calls `task(member, k)` for every k in [0, n), dealt out as the settings say. `task` must not throw.
template <class Team, class Task>
void for_scheduled(const Team& team, const Settings& settings, std::size_t n, Task task) {
  if constexpr (!Team::threaded) {
    for (std::size_t k = 0; k < n; ++k) task(std::size_t{0}, k);
  } else if (TurnClock::running() != nullptr) {
    // Members that take turns cannot race for work, so they follow the default schedule.
    team.run([&](std::size_t member) {
      for (std::size_t k = member; k < n; k += team.size()) task(member, k);
    });
  } else {
    static const Axis axis = schedule_axis();
    const std::string& name = settings.value_of(axis);
    omp_set_schedule(name == "dynamic"  ? omp_sched_dynamic
                     : name == "guided" ? omp_sched_guided
                                        : omp_sched_static,
                     name == "static" ? 0 : 1);
    const auto threads = static_cast<int>(team.size());
#pragma omp parallel for schedule(runtime) num_threads(threads)
    for (std::size_t k = 0; k < n; ++k) task(static_cast<std::size_t>(omp_get_thread_num()), k);
  }
}

}  // namespace bench_md::cpu
