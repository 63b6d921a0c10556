#include <gtest/gtest.h>
#include <omp.h>
#include <perfmon/pfmlib_perf_event.h>
#include <sys/mman.h>

#include <cstdlib>

#include "harness/machine/counter_setup.h"
#include "harness/support/paths.h"

namespace bench_md::test {
namespace {

void touch_fresh_pages(std::size_t pages) {
  constexpr std::size_t apart = 1 << 16;  // At least a page, on any machine.
  void* memory = mmap(nullptr, pages * apart, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  madvise(memory, pages * apart, MADV_NOHUGEPAGE);
  for (std::size_t page = 0; page < pages; ++page) static_cast<volatile char*>(memory)[page * apart] = 1;
  munmap(memory, pages * apart);
}

// Thread t touches 2,000 (t + 1) pages, so a count on the first thread alone would be far short.
TEST(PerfEvents, AreSummedOverThreadsAroundTheRegionOnly) {
  const Counters counters(
      {.metrics = {{"l1_misses", {{"perf::PAGE-FAULTS", 1}}}, {"cycles", {{"perf::TASK-CLOCK", 1}}}}});
  if (!counters.counts("l1_misses")) GTEST_SKIP() << counters.status().back().problem;
  const auto region = [] {
#pragma omp parallel num_threads(3)
    touch_fresh_pages(2000 * (omp_get_thread_num() + 1));
  };
  region();
  const auto counted = counters.measure(
      3, [] { touch_fresh_pages(5000); }, region);
  EXPECT_NEAR(counted.at("l1_misses"), 12'000, 600);
  EXPECT_GT(counted.at("cycles"), 0);
}

bool can_be_encoded(const std::string& event) {
  pfm_pmu_encode_arg_t encoding{};
  const bool known =
      pfm_get_os_event_encoding(event.c_str(), PFM_PLM3, PFM_OS_NONE, &encoding) == PFM_SUCCESS;
  std::free(encoding.codes);
  return known;
}

bool libpfm_knows(const std::string& pmu) {
  for (int id = 0; id < PFM_PMU_MAX; ++id) {
    pfm_pmu_info_t info{};
    if (pfm_get_pmu_info(static_cast<pfm_pmu_t>(id), &info) == PFM_SUCCESS && pmu == info.name) return true;
  }
  return false;
}

TEST(Recipes, NameOnlyEventsThatLibpfmKnowsForTheirCpus) {
  setenv("LIBPFM_ENCODE_INACTIVE", "1", 1);
  ASSERT_EQ(pfm_initialize(), PFM_SUCCESS);
  if (!libpfm_knows("skx")) GTEST_SKIP() << "this libpfm has no x86 tables";
  EXPECT_FALSE(can_be_encoded("skx::FP_ARITH_INST_RETIRED:SCALAR_TRIPLE"));
  int checked = 0;
  for (const std::string& name : builtin_configs("counter")) {
    const Recipe recipe = read_recipe(find_config("counter", name));
    for (const std::string& pmu : recipe.pmus) {
      for (const auto& [metric, formula] : recipe.metrics) {
        for (const auto& [pattern, weight] : formula) {
          for (std::string event : expand_range(pattern)) {
            if (event.find("::") == std::string::npos) event.insert(0, pmu + "::");
            // Such as those of Arm, and memory controllers that only later versions have.
            if (!libpfm_knows(event.substr(0, event.find("::")))) continue;
            EXPECT_TRUE(can_be_encoded(event)) << name << ": " << event;
            ++checked;
          }
        }
      }
    }
  }
  EXPECT_GT(checked, 150);
}

}  // namespace
}  // namespace bench_md::test
