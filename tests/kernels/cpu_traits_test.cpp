#include "kernels/cpu/cpu_traits.h"

#include <gtest/gtest.h>

#include <sstream>
#include <string>

namespace bench_md::test {
namespace {

std::pair<bool, bool> slow_division_and_quick_gather(const std::string& vendor, int family, int model,
                                                     const std::string& flaw) {
  std::istringstream cpuinfo(
      "processor\t: 0\nvendor_id\t: " + vendor + "\ncpu family\t: " + std::to_string(family) +
      "\nmodel\t\t: " + std::to_string(model) + "\nmodel name\t: any\n\nprocessor\t: 1\n");
  const cpu::CpuTraits traits = cpu::CpuTraits::from(cpuinfo, flaw);
  return {traits.divides_slowly, traits.gathers_quickly};
}

// The lines on the flaw are those of the kernel's admin guide.
TEST(CpuTraits, FollowTheModelAndTheMicrocode) {
  const auto of = slow_division_and_quick_gather;
  EXPECT_EQ(of("GenuineIntel", 6, 63, "Not affected"), std::pair(true, false));
  EXPECT_EQ(of("GenuineIntel", 6, 85, "Mitigation: Microcode"), std::pair(false, false));
  EXPECT_EQ(of("GenuineIntel", 6, 85, "Unknown: Dependent on hypervisor status"), std::pair(false, false));
  EXPECT_EQ(of("GenuineIntel", 6, 85, "Vulnerable"), std::pair(false, true));
  EXPECT_EQ(of("GenuineIntel", 6, 207, "Not affected"), std::pair(false, true));
  EXPECT_EQ(of("AuthenticAMD", 23, 71, "Not affected"), std::pair(false, false));
}

}  // namespace
}  // namespace bench_md::test
