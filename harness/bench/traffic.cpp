#include "harness/bench/traffic.h"

#include <algorithm>

#include "kernels/gpu.h"
#include "roofline/cpu_info.h"

namespace bench_md {
namespace {

std::string memory_level_of(const Contender& contender, double working_set_bytes) {
  if (contender.info().on_gpu) {
    return !gpu->flush_l2 && working_set_bytes <= static_cast<double>(gpu->properties().l2_bytes) ? "l2"
                                                                                                  : "dram";
  }
  return cpu_info().level_holding(working_set_bytes / ranks().size(), contender.settings().threads);
}

}  // namespace

CountedMetrics count_with_hardware(const Counters& counters, const Scope& scope, Contender& contender,
                                   double seconds) {
  // A child process cannot be counted from here; like its model, `e2e` takes the time loop's counts.
  const Scope& counted = scope.unit == Scope::Unit::run ? find_scope("kernel") : scope;
  // Long enough that starting and stopping the counters adds little.
  constexpr double region_seconds = 0.05;
  const std::int64_t iterations =
      scope.unit == Scope::Unit::step ? contender.scenario().steps
      : scope.unit == Scope::Unit::run
          ? 1
          : static_cast<std::int64_t>(std::clamp(region_seconds / seconds, 1.0, 1e6));
  const std::unique_ptr<Measurement> measurement = counted.begin(contender);
  CountedMetrics metrics = counters.measure(
      contender.settings().threads, [&] { measurement->rewind(); },
      [&] {
        for (std::int64_t k = 0; k < iterations; ++k) measurement->iterate();
      });
  // A socket's memory controllers would be counted once by each rank on it.
  if (ranks().size() > 1) metrics.erase("dram_uncore");
  for (auto& [name, value] : metrics) value = ranks().sum(value) / static_cast<double>(iterations);
  return metrics;
}

CountedMetrics core_metrics(CountedMetrics counted) {
  std::erase_if(counted, [](const auto& metric) {
    return metric.first == "flops" || metric.first.starts_with("dram");
  });
  if (counted.contains("cycles") && counted.contains("instructions") && counted["instructions"] > 0) {
    counted["cpi"] = counted["cycles"] / counted["instructions"];
  }
  return counted;
}

Traffic::Traffic(const Contender& contender, const Counts& model, const CountedMetrics& counted)
    : flops(model.work.flops), memory_level(memory_level_of(contender, model.working_set_bytes)) {
  if (counted.contains("flops")) {
    flops = counted.at("flops");
    flops_source = "papi";
  }
  if (counted.contains("dram_uncore")) {
    dram_bytes = counted.at("dram_uncore");
    dram_source = "papi";
  } else if (counted.contains("dram_proxy")) {
    dram_bytes = counted.at("dram_proxy");
    dram_source = "papi_proxy";
  } else if (memory_level == "dram") {
    dram_bytes = model.work.bytes_streamed;
  }
  operational_intensity =
      flops / (memory_level == "dram" && dram_bytes > 0 ? dram_bytes : model.work.bytes_streamed);
}

}  // namespace bench_md
