#include "tests/model/counted.h"
#include "tests/support/variant_test.h"

namespace bench_md::test {
namespace {

class FlopModel : public VariantTest {
 protected:
  void SetUp() override {
    VariantTest::SetUp();
    if (single_precision() && info().algorithm.name != "cluster")
      GTEST_SKIP() << "the same source as its f64 form";
    static const State melted = [] {
      const State start = generated("melt", 2916);
      const auto variant = find_variant(default_variant).make();
      variant->start(start, {});
      variant->advance(60, 0.005);
      return variant->snapshot(start).state;
    }();
    variant_->start(melted, settings());
  }

  void expect_model_within(double share, const std::function<void()>& calls) {
    counted_flops = 0;
    const double model = variant_->count(calls).flops;
    const auto counted = static_cast<double>(counted_flops);
    RecordProperty("model_over_counted", std::to_string(model / counted));
    EXPECT_NEAR(model, counted, share * counted);
  }
};

TEST_P(FlopModel, Force) {
  expect_model_within(0.02, [&] { variant_->compute_forces(); });
}

TEST_P(FlopModel, Neighbor) {
  if (!info().algorithm.has_neighbor_structure) GTEST_SKIP() << "it builds nothing";
  expect_model_within(0.02, [&] { variant_->build_neighbors(); });
}

TEST_P(FlopModel, Integrate) {
  expect_model_within(0.02, [&] { variant_->integrate(0.005); });
}

TEST_P(FlopModel, TimeLoop) {
  expect_model_within(0.02,
                      [&] { variant_->advance(info().algorithm.has_neighbor_structure ? 20 : 2, 0.005); });
}

INSTANTIATE_TEST_SUITE_P(All, FlopModel, testing::ValuesIn(configurations({1})), configuration_name);

}  // namespace
}  // namespace bench_md::test
