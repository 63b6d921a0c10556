#include "harness/check/odd_state.h"

#include "harness/support/progress.h"
#include "md/state_warnings.h"
#include "support/ranks.h"

namespace bench_md {

std::vector<Condition> warn_of_odd_start(const Scenario& scenario, const State& own_part) {
  const State* whole = ranks().size() == 1 ? &own_part : std::get_if<State>(&scenario.start);
  if (whole == nullptr) return {};
  std::vector<Condition> conditions;
  for (const StateWarning& warning : warnings_about(*whole, scenario.cutoff)) {
    conditions.push_back({warning.kind, scenario.name + ": " + warning.message});
    print_note("warning: " + conditions.back().message);
  }
  return conditions;
}

}  // namespace bench_md
