#include "harness/scaling/launcher.h"

#include <fmt/format.h>

#include <map>

#include "harness/cli/marked_result.h"
#include "harness/support/paths.h"
#include "harness/support/process.h"
#include "support/join.h"
#include "support/json_input.h"
#include "support/regex.h"
#include "support/text.h"

namespace bench_md {
namespace {

std::string mpi_program() {
  return program_path().parent_path() / "bench_md_mpi";
}

Launcher::Outcome outcome_in(const JsonInput& result, int threads) {
  const JsonInput row = result.at("benchmarks").items().front();
  const JsonInput summary = result.at("bench_md").at("summary").items().front();
  const auto of = [&](const char* key) { return row.at(key).number(); };
  Launcher::Outcome outcome{summary.at("seconds").positive()};
  outcome.counts = {.pairs = of("pairs"),
                    .force_error = of("force_error"),
                    .work = {.pair_visits = of("pair_visits"), .neighbor_builds = of("neighbor_builds")},
                    .exchange = Exchange::from(of, summary.at("decomposition").text())};
  outcome.counts.exchange->work_imbalance = of("work_imbalance");
  outcome.oversubscribed = result.at("bench_md").at("cpu").at("cores").number() < threads;
  for (const JsonInput& warning : result.at("bench_md").at("warnings").array()) {
    const std::string kind = warning.at("kind").text();
    if (kind == "shared_cores") outcome.shared_cores = warning.at("message").text();
    if (kind == "shared_cores" || kind == "oversubscribed") outcome.oversubscribed = true;
  }
  return outcome;
}

bool mentions_any(const std::string& text, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(parts,
                             [&](std::string_view part) { return text.find(part) != std::string::npos; });
}

/// What the launcher prints for --version. Every MPI calls its launcher mpirun, and each has its own flags.
const std::string& launcher_version(const std::string& command) {
  static std::map<std::string, std::string> known;
  if (!known.contains(command)) {
    const std::vector<std::string_view> given = split(command);
    std::vector<std::string> words(given.begin(), given.end());
    words.emplace_back("--version");
    const TemporaryFolder folder;
    const bool answered = run_supervised(words, {.log = folder / "version", .timeout_seconds = 30}) == 0;
    known[command] = answered ? read_log(folder / "version") : "";
  }
  return known.at(command);
}

constexpr std::string_view open_mpi_binding = " --map-by slot:PE={threads} --bind-to core";

/// Adds the number of ranks, and the flags that give each its own cores. A launcher that is not known gets no
/// such flags; the ranks themselves report if their cores overlap.
std::string launch_template(const std::string& command) {
  if (mentions_any(command, {"{ranks}"})) return command;
  const std::vector<std::string_view> words = split(command);
  if (!words.empty() && words.front().ends_with("srun")) {
    // Slurm ignores or refuses --hint beside any of these, unless --cpu-bind only asks for a report.
    const bool bound = std::ranges::any_of(words, [](std::string_view word) {
      return word != "--cpu-bind=verbose" && word != "--cpu-bind=v" &&
             mentions_any(' ' + std::string(word),
                          {"--hint", "--cpu-bind", "--cpu_bind", "--threads-per-core", "--ntasks-per-core",
                           " -B", "--extra-node-info"});
    });
    return command + " -n {ranks} -c {threads}" + (bound ? "" : " --hint=nomultithread");
  }
  std::string text = command + " -np {ranks}";
  if (words.empty() || mentions_any(command, {"-bind-to", "-binding", "-map-by", "-rankfile", " -rf ",
                                              "-cpu-set", "-cpu-list"}))
    return text;
  const std::string& version = launcher_version(command);
  if (mentions_any(version, {"Open MPI", "OpenRTE"})) return text.append(open_mpi_binding);
  return mentions_any(version, {"HYDRA"}) ? text + " -bind-to core:{threads}" : text;
}

std::vector<std::string> launch_words(std::string text, int ranks, int threads) {
  for (const auto& [name, value] : std::map<std::string, int>{{"{ranks}", ranks}, {"{threads}", threads}}) {
    for (std::size_t at = text.find(name); at != std::string::npos; at = text.find(name, at))
      text.replace(at, name.size(), std::to_string(value));
  }
  const std::vector<std::string_view> words = split(text);
  return {words.begin(), words.end()};
}

struct FinishedLaunch {
  std::vector<std::string> launcher;
  int code = 0;
  std::optional<std::string> result;
  std::string errors;  ///< Standard error, after a line break so that every line has one in front.

  /// Where the last message of bench_md_mpi itself begins, if there is one.
  std::size_t own_message() const { return errors.rfind("\nbench_md: "); }

  bool binding_refused() const {
    return code != 0 && own_message() == std::string::npos && mentions_any(errors, {"bind", "Bind"});
  }
};

// The result comes on standard output: the first rank may be on a node that cannot see our files.
FinishedLaunch launch_ranks(const std::vector<std::string>& launcher,
                            const std::vector<std::string>& program) {
  std::vector<std::string> words = launcher;
  words.insert(words.end(), program.begin(), program.end());
  const TemporaryFolder folder;
  const Supervision supervision{.log = folder / "result",
                                .timeout_seconds = std::numeric_limits<double>::infinity(),
                                .errors = folder / "errors"};
  const int code = run_supervised(words, supervision).value_or(1);
  return {launcher, code, marked_result_in(read_log(supervision.log)), '\n' + read_log(supervision.errors)};
}

[[noreturn]] void throw_launch_failure(const FinishedLaunch& launch, int ranks) {
  const std::size_t ours = launch.own_message();
  const std::string message = fmt::format(
      "on {} rank(s), '{}' exited with {}; {}", ranks, join(launch.launcher, " "), launch.code,
      ours != std::string::npos ? ending_of(launch.errors.substr(0, launch.errors.find('\n', ours + 1)))
                                : ending_of(launch.errors, 30));
  if (ours == std::string::npos || launch.code == 3) throw Unavailable(message);
  if (launch.code == 2) throw InputError(message);
  throw CheckFailure(message);
}

}  // namespace

std::vector<std::string> Launcher::words_for(int ranks) const {
  return launch_words(launch_template(command), ranks, threads);
}

void Launcher::require_usable() const {
  if (!is_runnable(mpi_program()))
    throw Unavailable(mpi_program() + " is missing; install MPI and build again");
  if (const std::string program = words_for(1).front(); !is_runnable(program))
    throw Unavailable("--launcher: cannot find " + in_quotes(program));
}

Launcher::Outcome Launcher::run(int ranks, std::size_t n) const {
  std::vector<std::string> program{mpi_program(), "--benchmark_filter=^kernel/mpi/",
                                   "--benchmark_repetitions=1"};
  program.insert(program.end(),
                 {"--benchmark_min_time=1x", "--benchmark_format=json", mark_result_flag, "--no-ceilings",
                  "--counters", "off", "--n", std::to_string(n), "--threads", std::to_string(threads)});
  program.insert(program.end(), arguments.begin(), arguments.end());
  FinishedLaunch launch = launch_ranks(words_for(ranks), program);
  // Open MPI refuses to bind more threads than there are cores. Unbound, the ranks run and report the
  // overlap.
  if (launch.binding_refused() && launch_template(command) != command &&
      launch_template(command).ends_with(open_mpi_binding))
    launch = launch_ranks(launch_words(command + " -np {ranks} --bind-to none", ranks, threads), program);
  if (launch.code != 0 || !launch.result) throw_launch_failure(launch, ranks);
  return outcome_in(JsonInput::parse(*launch.result, "the output of bench_md_mpi"), threads);
}

}  // namespace bench_md
