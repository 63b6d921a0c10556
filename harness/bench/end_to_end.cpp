#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <nlohmann/json.hpp>

#include "harness/bench/scope.h"
#include "harness/support/json_output.h"
#include "harness/support/paths.h"
#include "harness/support/process.h"
#include "kernels/gpu.h"
#include "kernels/simd_target.h"
#include "md/errors.h"
#include "md/io/state_file.h"
#include "md/io/text_file.h"

namespace bench_md {
namespace {

/// Times `bench_md run` in a child process. The child skips its own checks; its output is checked here.
class EndToEnd final : public Measurement {
 public:
  explicit EndToEnd(Contender& contender) : contender_(contender), counts_(loop_counts(contender, 1)) {
    const Settings& settings = contender.settings();
    write_state(folder_ / "in.xyz", {contender.workload().initial_state(), {}}, contender.scenario());
    command_ = {program_path(),
                "run",
                "--no-check",
                "--scenario",
                folder_ / "in.xyz",
                "--out",
                folder_ / "out.xyz",
                "--variant",
                contender.info().name(),
                "--steps",
                std::to_string(contender.scenario().steps),
                "--threads",
                std::to_string(settings.threads),
                "--json",
                "-",
                "--simd",
                current_simd_target()};
    if (settings.skin) command_.insert(command_.end(), {"--skin", fmt::format("{}", *settings.skin)});
    for (const auto& [axis, value] : settings.axes)
      command_.insert(command_.end(), {"--axis", fmt::format("{}={}", axis, value)});
    if (contender.info().on_gpu) {
      command_.insert(command_.end(), {"--device", std::to_string(gpu->device)});
      gpu->share_with_child();
    }
    if (contender.first_end_to_end_run()) {
      iterate();
      finish();
      phase_sums_.clear();
      iterations_ = 0;
    }
  }

  void rewind() override { std::filesystem::remove(folder_ / "out.xyz"); }

  double iterate() override {
    const auto begin = std::chrono::steady_clock::now();
    const int code = run_process(command_, folder_ / "log");
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - begin;
    if (code == 3) throw Unavailable(read_text(folder_ / "log"));
    if (code != 0)
      throw CheckFailure(
          fmt::format("the child process exited with {}: {}", code, read_text(folder_ / "log")));
    // Warnings may come before the JSON.
    const std::string log = '\n' + read_text(folder_ / "log");
    const Json report = Json::parse(log.substr(log.find("\n{")));
    for (const auto& [phase, seconds] : report.at("phase_seconds").items()) {
      phase_sums_[phase] = phase_sums_.value(phase, 0.0) + seconds.get<double>();
    }
    ++iterations_;
    return elapsed.count();
  }

  Counts finish() override {
    StateFile end = read_state(folder_ / "out.xyz");
    const double error = contender_.check_end_state({std::move(end.state), std::move(end.forces)});
    counts_.force_error = std::max(counts_.force_error, error);
    counts_.phase_seconds.clear();
    for (const auto& [phase, sum] : phase_sums_.items())
      counts_.phase_seconds.emplace_back(phase, sum.get<double>() / iterations_);
    return counts_;
  }

 private:
  Contender& contender_;
  Counts counts_;
  TemporaryFolder folder_;
  std::vector<std::string> command_;
  Json phase_sums_ = Json::object();
  double iterations_ = 0;
};

}  // namespace

std::unique_ptr<Measurement> begin_end_to_end(Contender& contender) {
  return std::make_unique<EndToEnd>(contender);
}

}  // namespace bench_md
