#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "harness/cli/options.h"
#include "harness/support/environment.h"
#include "harness/support/gpu_report.h"
#include "harness/support/table.h"
#include "kernels/gpu.h"
#include "kernels/simd_target.h"
#include "roofline/cpu_info.h"

namespace bench_md {
namespace {

Table hardware_table() {
  const CpuInfo& cpu = cpu_info();
  Table table({"CPU", cpu.model});
  table.add({"usable CPUs", fmt::format("{}, {} to a core", cpu.logical_cpus, cpu.threads_per_core)});
  for (const auto& [name, cache] :
       {std::pair("L1", cpu.l1), std::pair("L2", cpu.l2), std::pair("L3", cpu.l3)}) {
    if (cache.bytes > 0)
      table.add({name, fmt::format("{} for {} CPU(s)", format_bytes(static_cast<double>(cache.bytes)),
                                   cache.shared_by)});
  }
  table.add(
      {"SIMD target", fmt::format("{} (of {})", current_simd_target(), fmt::join(simd_targets(), ", "))});
  const std::string no_gpu = gpu == nullptr ? no_cuda_in_build : gpu->unavailable();
  table.add({"GPU", no_gpu.empty() ? gpu->properties().name : no_gpu.substr(0, no_gpu.find(". "))});
  table.add({"counters", "none are read; FLOPs and bytes come from each variant's own model"});
  return table;
}

class MachineCommand : public Command {
 public:
  Help help() const override {
    return {"machine", "Describe the hardware and measure its ceilings",
            "Example:\n  bench_md machine --threads 1,4,max --json machine.json"};
  }

  std::vector<Option> options() override {
    return {threads_option(threads_), simd_option(), device_option(), gpu_ceilings_.option(),
            output_.option()};
  }

  void run() override {
    check_conditions(std::ranges::max(threads_));
    const std::vector<Ceiling> gpu_ceilings = gpu_ceilings_.get();
    const std::vector<Ceiling> ceilings = measure_all_ceilings(threads_);
    Table table({"ceiling", ">threads", ">value", "unit", ">working set", "source"});
    for (const Ceiling& ceiling : ceilings) {
      table.add({ceiling.name, std::to_string(ceiling.threads), format_figure(ceiling.value), ceiling.unit,
                 ceiling.working_set_bytes > 0 ? format_bytes(ceiling.working_set_bytes) : "",
                 ceiling.source});
    }
    for (const Ceiling& ceiling : gpu_ceilings)
      table.add({ceiling.name, "GPU", format_figure(ceiling.value), ceiling.unit, "", ceiling.source});
    std::ostringstream text;
    text << hardware_table() << '\n' << table;
    Json fields = describe_environment();
    fields["simd_targets"] = simd_targets();
    fields["ceilings"] = describe_ceilings(ceilings);
    fields["gpu_ceilings"] = describe_ceilings(gpu_ceilings);
    output_.write(text.str(), fields);
  }

 private:
  std::vector<int> threads_{1, all_threads()};
  GpuCeilings gpu_ceilings_;
  CommandOutput output_;
};

}  // namespace

std::unique_ptr<Command> machine_command() {
  return std::make_unique<MachineCommand>();
}

}  // namespace bench_md
