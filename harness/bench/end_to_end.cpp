#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "harness/bench/scope.h"
#include "harness/support/paths.h"
#include "harness/support/process.h"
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
                "--simd",
                current_simd_target()};
    if (settings.skin) command_.insert(command_.end(), {"--skin", fmt::format("{}", *settings.skin)});
    if (contender.first_end_to_end_run()) {
      iterate();
      finish();
    }
  }

  void rewind() override { std::filesystem::remove(folder_ / "out.xyz"); }

  double iterate() override {
    const auto begin = std::chrono::steady_clock::now();
    const int code = run_process(command_, folder_ / "log");
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - begin;
    if (code != 0)
      throw CheckFailure(
          fmt::format("the child process exited with {}: {}", code, read_text(folder_ / "log")));
    return elapsed.count();
  }

  Counts finish() override {
    StateFile end = read_state(folder_ / "out.xyz");
    const double error = contender_.check_end_state({std::move(end.state), std::move(end.forces)});
    counts_.force_error = std::max(counts_.force_error, error);
    return counts_;
  }

 private:
  Contender& contender_;
  Counts counts_;
  TemporaryFolder folder_;
  std::vector<std::string> command_;
};

}  // namespace

std::unique_ptr<Measurement> begin_end_to_end(Contender& contender) {
  return std::make_unique<EndToEnd>(contender);
}

}  // namespace bench_md
