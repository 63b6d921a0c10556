#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "harness/bench/scope.h"
#include "harness/external/program.h"
#include "harness/support/paths.h"
#include "harness/support/process.h"
#include "md/io/state_file.h"
#include "support/errors.h"
#include "support/text.h"

namespace bench_md {
namespace {

// Returns the pattern's capture group from the last line that matches.
std::optional<std::string> find_in(const std::string& log, const std::regex& pattern) {
  // std::regex recurses on each character, and would overflow the stack on a huge line.
  constexpr std::size_t longest_line = 2000;
  std::optional<std::string> found;
  for (const std::string_view line : split(log, "\n")) {
    const std::string text(line.substr(0, longest_line));
    if (std::smatch match; std::regex_search(text, match, pattern)) found = match[1];
  }
  return found;
}

double seconds_in(const std::string& log, const std::regex& pattern, const std::string& what) {
  const double seconds = parse_real(find_in(log, pattern).value_or("")).value_or(0);
  if (!std::isfinite(seconds) || seconds <= 0)
    throw CheckFailure(fmt::format("it reported no positive {} time; {}", what, ending_of(log)));
  return seconds;
}

/// The `kernel` scope of an external program: the loop time that it prints is trusted, and its final state is
/// checked.
class ExternalRun final : public Measurement {
 public:
  explicit ExternalRun(BenchmarkSubject& subject) : subject_(subject), program_(*subject.external()) {
    counts_.pairs = subject.workload().loop_pairs();
    counts_.useful_flops = useful_flops_per_pair * counts_.pairs;
  }

  double iterate() override {
    const TemporaryFolder folder;
    const std::filesystem::path output = folder / ("output" + program_.output_extension);
    const std::string log = run_in(folder, output);
    if (!exists(output)) throw CheckFailure("it wrote no final state; " + ending_of(log));
    check(read_state(output));
    counts_.phase_seconds.clear();
    for (const auto& [name, pattern] : program_.other_seconds)
      counts_.phase_seconds.emplace_back(name, seconds_in(log, pattern, name));
    for (const auto& [name, pattern] : program_.facts)
      counts_.facts[name] = find_in(log, pattern).value_or("unknown");
    return seconds_in(log, program_.loop_seconds, "loop");
  }

  Counts finish() override { return counts_; }

 private:
  std::string run_in(const TemporaryFolder& folder, const std::filesystem::path& output) const {
    const Scenario& scenario = subject_.scenario();
    const std::filesystem::path input = folder / ("input" + program_.input_extension);
    Snapshot start{subject_.workload().initial_state(), {}};
    start.state.box.origin = {};  // The program may assume that the box starts at zero.
    Scenario consistent = scenario.after(0);
    consistent.units = {};  // It gets the converted masses.
    write_state(input, start, consistent);
    const ExternalProgram::Values values{{"input", input},
                                         {"output", output},
                                         {"n", std::to_string(scenario.n)},
                                         {"steps", std::to_string(scenario.steps)},
                                         {"dt", fmt::format("{}", scenario.dt)},
                                         {"cutoff", fmt::format("{}", scenario.cutoff)},
                                         {"threads", std::to_string(subject_.settings().threads)}};
    std::vector<std::string> command = program_.command;
    for (std::string& argument : command) argument = program_.expand(argument, values);
    Supervision supervision{folder / "printed", folder / "", program_.environment, program_.timeout_seconds};
    for (auto& [name, value] : supervision.environment) value = program_.expand(value, values);
    const std::optional<int> code = run_supervised(command, supervision);
    if (!code)
      throw CheckFailure(fmt::format("it was stopped after {} s; raise timeout_seconds if it needs longer",
                                     program_.timeout_seconds));
    std::string log = read_log(supervision.log);
    if (*code != 0) throw CheckFailure(fmt::format("it exited with {}; {}", *code, ending_of(log)));
    return log;
  }

  void check(const StateFile& end) {
    Snapshot snapshot{subject_.workload().initial_state(), end.forces};
    if (end.state.size() != snapshot.state.size()) {
      throw CheckFailure(
          fmt::format("it returned {} of {} particles", end.state.size(), snapshot.state.size()));
    }
    snapshot.state.velocities = end.state.velocities;
    std::ranges::transform(end.state.positions, snapshot.state.positions.begin(),
                           [&](const Vec3& p) { return snapshot.state.box.wrap(p); });
    const double error = subject_.workload().trajectory_check(program_.info.precision).check(snapshot.state);
    counts_.trajectory_error = std::max(counts_.trajectory_error.value_or(0), error);
    counts_.has_forces = !end.forces.empty();
    if (counts_.has_forces)
      counts_.force_error = std::max(counts_.force_error, subject_.check_end_state(snapshot));
  }

  BenchmarkSubject& subject_;
  const ExternalProgram& program_;
  Counts counts_;
};

}  // namespace

std::unique_ptr<Measurement> begin_external_run(BenchmarkSubject& subject) {
  return std::make_unique<ExternalRun>(subject);
}

}  // namespace bench_md
