#include <unistd.h>

#include <iostream>

#include "harness/bench/google_runner.h"
#include "harness/bench/machine_setup.h"
#include "harness/bench/missing_roofs.h"
#include "harness/bench/plan.h"
#include "harness/bench/problems.h"
#include "harness/bench/resume.h"
#include "harness/bench/run_warnings.h"
#include "harness/bench/session_runner.h"
#include "harness/bench/simulated_counts.h"
#include "harness/bench/study_output.h"
#include "harness/external/program.h"
#include "harness/support/paths.h"
#include "harness/support/progress.h"
#include "support/errors.h"
#include "support/output_file.h"

namespace bench_md {
namespace {

constexpr const char* footer =
    R"(Google Benchmark's flags work as usual; the suite sets the defaults of the marked ones:
  --benchmark_filter=REGEX                   --benchmark_list_tests
  --benchmark_out=FILE                       --benchmark_out_format=json|csv|console
  --benchmark_format=console|json|csv        --benchmark_time_unit=ns|us|ms|s
  --benchmark_repetitions=K (suite)          --benchmark_min_time=0.5s|100x (suite)
  --benchmark_min_warmup_time=SECONDS        --benchmark_enable_random_interleaving=false
  --benchmark_report_aggregates_only         --benchmark_display_aggregates_only
  --benchmark_color=auto|true|false          --benchmark_counters_tabular
  --benchmark_context=KEY=VALUE,...

A benchmark is named scope/backend/algorithm/layout/precision/scenario/n:N/threads:T.
The scopes are force, neighbor, integrate, step, kernel and e2e.

Examples:
  bench_md                                              the quick suite, then the answers
  bench_md --benchmark_filter=force/omp --n 4000,32000  forces only, at two sizes
  bench_md --benchmark_filter=force/cuda                on a GPU; without one, use bench_md_emu
  bench_md --suite paper --benchmark_out=paper.json     the full sweep, with ceilings
  bench_md plot roofline paper.json --out roofline.pdf
  bench_md run --scenario melt --steps 200 --out end.xyz

Exit codes: 0 done; 1 a check failed; 2 bad input or usage; 3 nothing selected can run here.)";

class BenchmarkCommand : public Command {
 public:
  explicit BenchmarkCommand(std::vector<std::string> flags) : google_arguments_(std::move(flags)) {}

  Help help() const override {
    return {"", "Checks, times and compares ways of writing Lennard-Jones molecular dynamics.", footer,
            /*distributed=*/true};
  }

  std::vector<Option> options() override {
    return std::vector{text_option(
               "--suite", "NAME|FILE",
               "quick (default), nightly, paper, peers, a study (see 'list') or a JSON suite", suite_)} +
           overrides_.scenario.options() + overrides_.axes.options() +
           std::vector<Option>{
               {"--n", "LIST", "Particle counts, as in 4000,32000",
                [this](const auto& value) { overrides_.sizes = parse_sizes(value); }},
               threads_option(overrides_.threads),
               skin_option(overrides_.skin),
               simd_option(),
               device_option(),
               flush_l2_option(),
               machine_.gpu_ceilings.option(),
               machine_.counters.mode_option(),
               machine_.counters.recipe_option(),
               machine_.counters.instructions_option(),
               machine_.counters.limit_option(),
               machine_.cpu_ceilings.option(),
               {"--baseline", "VARIANT", "What speed-ups refer to",
                [this](const auto& name) { baseline_ = name; }},
               {"--contender", "NAME|FILE...",
                "An external program to time beside the variants, in the kernel scope",
                [this](const auto& name) {
                  overrides_.contenders.push_back(add_external_program(find_config("contender", name)));
                }},
               {"--resume", "[FILE]",
                "Go on from the incomplete result that an interrupted or killed run left in --benchmark_out",
                [this](const auto& file) { resume_ = file; }},
               text_option("--figure", "FILE",
                           "A study's figure (default: beside --benchmark_out, or STUDY.png)", figure_),
               switch_option("--no-ceilings", "Leave the ceilings out of JSON results, which saves seconds",
                             machine_.no_ceilings),
               switch_option("--table",
                             "On a terminal, show Google Benchmark's table in place of the summary", table_),
               markers_.option()};
  }

  void run() override {
    if (!baseline_.empty()) require_name(baseline_);
    const Suite suite = read_suite(find_config("suite", suite_));
    if (resume_ && !resume_->empty())
      google_arguments_.insert(google_arguments_.begin(), "--benchmark_out=" + *resume_);
    GoogleFlags flags(google_arguments_, suite);
    // A flag about the table's rows asks for the table too.
    const bool as_by_default = flags.filter.empty() && flags.medians_only && flags.format == "console";
    flags.summary_only = as_by_default && !table_ && suite.name == "quick" && ranks().size() == 1 &&
                         isatty(STDOUT_FILENO) != 0;
    machine_.counters.set_brief(flags.summary_only);
    initialise_google_benchmark(flags);
    check_outputs(suite, flags);
    prepare_for_simulation(machine_.counters);
    std::vector<Benchmark> benchmarks = plan_benchmarks(suite, overrides_, flags);
    if (flags.list_only) {
      for (const Benchmark& row : benchmarks) std::cout << row.full_name() << '\n';
      return;
    }

    if (baseline_.empty()) baseline_ = suite.baseline;
    std::vector<Ranking> rankings;
    MachineCeilings ceilings;
    Session session{suite, flags, benchmarks, rankings, ceilings, machine_.counters};
    if (const std::string earlier = resume_ && resume_->empty() ? flags.out : resume_.value_or("");
        std::filesystem::exists(earlier)) {
      session.resumed = restore_progress(earlier, session, benchmarks);
      if (!session.resumed) return print_note(earlier + " is complete; there is nothing to resume");
    }
    session.conditions = machine_.inspect(benchmarks);
    warn_of_odd_starts(benchmarks, session.conditions);
    count_by_simulation(benchmarks, machine_.counters, machine_.cpu_ceilings.remeasures());
    ceilings = machine_.ceilings(benchmarks, flags);

    const auto rank_rows = [&] { rankings = rank(benchmarks, baseline_); };
    measure_and_write(session, benchmarks, rank_rows, markers_);
    if (!suite.study.empty() && ranks().first()) conclude_study(session, figure_);
    warn_of_lattices(benchmarks);
    warn_of_missing_roofs(benchmarks, ceilings);
    report_failures(benchmarks);
  }

 private:
  /// Refuses bad output paths before any time is spent on measuring.
  void check_outputs(const Suite& suite, const GoogleFlags& flags) {
    if (resume_ && (!flags.saves_json() || flags.format == "csv"))
      throw InputError("--resume needs --benchmark_out=FILE, and JSON as the format");
    if (!figure_.empty() && suite.study.empty())
      throw InputError("--figure: this suite is not a study; use 'plot'");
    if (flags.list_only) return;
    if (!flags.out.empty()) require_writable(flags.out);
    if (figure_.empty() && !suite.study.empty()) figure_ = default_study_figure(suite.study, flags);
    if (!figure_.empty()) require_writable(figure_);
  }

  std::vector<std::string> google_arguments_;
  std::optional<std::string> resume_;  ///< Set but empty for --resume without a file.
  std::string figure_;
  bool table_ = false;
  std::string suite_ = "quick";
  std::string baseline_;
  SweepOverrides overrides_;
  MachineSetup machine_;
  ResultMarkers markers_;
};

}  // namespace

std::unique_ptr<Command> benchmark_command(std::vector<std::string> benchmark_flags) {
  return std::make_unique<BenchmarkCommand>(std::move(benchmark_flags));
}

}  // namespace bench_md
