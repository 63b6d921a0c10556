#include "stats/statistics.h"

#include <gtest/gtest.h>

#include "stats/scaling.h"

namespace bench_md::test {
namespace {

// The expected values are numpy.quantile's.
TEST(Quantile, Interpolates) {
  EXPECT_DOUBLE_EQ(quantile({7, 1, 3, 10}, 0.5), 5);
  EXPECT_DOUBLE_EQ(quantile({7, 1, 3, 10}, 0.9), 9.1);
  EXPECT_DOUBLE_EQ(quantile({7, 1, 3, 10}, 1), 10);
  EXPECT_DOUBLE_EQ(quantile({4}, 0.3), 4);
}

TEST(Scaling, TheFitsRecoverTheirLawsAndIgnoreOversubscribedPoints) {
  std::vector<ScalingSamples> amdahl;
  std::vector<ScalingSamples> gustafson;
  for (const int p : {1, 2, 4, 8, 16}) {
    amdahl.push_back({p, {7 / (0.05 + 0.95 / p)}});
    gustafson.push_back({p, {7 * (0.2 + 0.8 * p)}});
  }
  amdahl.push_back({32, {7 * 30.0}, true});
  EXPECT_NEAR(analyse_scaling(amdahl).amdahl_serial_fraction.value(), 0.05, 1e-7);
  EXPECT_NEAR(analyse_scaling(gustafson).gustafson_alpha.value(), 0.2, 1e-12);
  EXPECT_FALSE(analyse_scaling({{1, {2}}, {2, {1}}}).gustafson_alpha);
}

// The expected values are SciPy's: ttest_ind on the logarithms with equal_var=False, and its
// confidence_interval.
TEST(Statistics, TheRatioOfTwoSamplesHasWelchsInterval) {
  const Estimate ratio = ratio_of_geometric_means({2.0, 2.2, 2.6}, {1.0, 1.05, 1.1, 0.98, 1.02});
  EXPECT_NEAR(ratio.low.value_or(0), 1.61567552329, 1e-9);
  EXPECT_NEAR(ratio.high.value_or(0), 2.966879524, 1e-9);
  EXPECT_FALSE(ratio_of_geometric_means({2}, {1, 1.1}).low);
}

}  // namespace
}  // namespace bench_md::test
