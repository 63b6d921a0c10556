#include "tests/support/variant_test.h"

namespace bench_md::test {
namespace {

class Verlet : public VariantTest {};

TEST_P(Verlet, EveryWayToReadThePartnersGivesTheReferenceForces) {
  const State state = random_state({8, 9, 10}, 400, 26);
  for (const char* access : {"gather", "loads"}) {
    variant_->start(state, {.cutoff = 2.5, .axes = {{"access", access}}});
    expect_reference_forces(state);
  }
}

INSTANTIATE_TEST_SUITE_P(All, Verlet, testing::ValuesIn(configurations({1}, "serial/verlet")),
                         configuration_name);

}  // namespace
}  // namespace bench_md::test
