#include "kernels/mpi/decomposition.h"

#include "tests/support/errors.h"

namespace bench_md::test {
namespace {

using mpi::Decomposition;

TEST(Decomposition, HasTheLeastSurface) {
  EXPECT_EQ(Decomposition::choose({{30, 30, 30}}, 8, 2.5).name(), "2x2x2");
  EXPECT_EQ(Decomposition::choose({{30, 30, 30}}, 4, 2.5).name(), "2x2x1");
  EXPECT_EQ(Decomposition::choose({{10, 10, 200}}, 8, 2.5).name(), "1x1x8");
  EXPECT_EQ(Decomposition::choose({{100, 100, 6}}, 9, 2.5).name(), "3x3x1");
  EXPECT_EQ(Decomposition::choose({{30, 30, 30}}, 4, 2.5, "4x1x1").name(), "4x1x1");
}

TEST(Decomposition, RefusesThinSubdomainsWithWhatFits) {
  const Box box{{8, 8, 6}};
  EXPECT_THAT([&] { Decomposition::choose(box, 32, 2.5); },
              throws_with<InputError>("32 ranks", "that fits is 18"));
  EXPECT_THAT([&] { Decomposition::choose(box, 7, 2.5); }, throws_with<InputError>("up to 7 it is 6"));
  EXPECT_THAT([&] { Decomposition::choose(box, 4, 2.5, "4x1x1"); },
              throws_with<InputError>("4x1x1", "as 2x2x1"));
  EXPECT_THAT([&] { Decomposition::choose(box, 4, 2.5, "2x1x1"); },
              throws_with<InputError>("needs 2 ranks, not 4"));
}

}  // namespace
}  // namespace bench_md::test
