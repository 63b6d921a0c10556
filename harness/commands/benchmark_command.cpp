#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "harness/bench/google_runner.h"
#include "harness/bench/plan.h"
#include "harness/bench/result_file.h"
#include "harness/bench/trends.h"
#include "harness/external/program.h"
#include "harness/machine/ceiling_store.h"
#include "harness/machine/environment.h"
#include "harness/machine/gpu_report.h"
#include "harness/support/paths.h"
#include "harness/support/progress.h"
#include "md/errors.h"
#include "md/io/output_file.h"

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
  bench_md                                              the quick suite, then a ranking
  bench_md --benchmark_filter=force/omp --n 4000,32000  forces only, at two sizes
  bench_md --benchmark_filter=force/cuda --n 256000     on a GPU; without one, use bench_md_emu
  bench_md --suite paper --benchmark_out=paper.json     the full sweep, with ceilings
  bench_md plot roofline paper.json --out roofline.pdf
  bench_md run --scenario melt --steps 200 --out end.xyz

Exit codes: 0 done; 1 a check failed; 2 bad input or usage; 3 nothing selected can run here.)";

void warn_of_lattices(const std::vector<Benchmark>& benchmarks) {
  const auto on_lattice = std::ranges::find_if(benchmarks, [](const Benchmark& row) {
    return row.measured() && row.scope->unit == Scope::Unit::call && row.counts.pairs > 0 &&
           row.contender->workload().thermalised().reference.forces_vanish();
  });
  if (on_lattice == benchmarks.end()) return;
  print_note(
      fmt::format("warning: the forces in {} vanish, as on a perfect lattice. That makes a weak check and "
                  "flattering times; give the scenario a \"thermalise\" run",
                  in_quotes(on_lattice->contender->scenario().name)));
}

void report_failures(const std::vector<Benchmark>& benchmarks) {
  std::size_t failed = 0;
  std::size_t too_large = 0;
  for (const Benchmark& row : benchmarks) {
    if (row.error.empty()) continue;
    print_note(row.name + ": " + row.error);
    ++(row.out_of_resources ? too_large : failed);
  }
  if (failed > 0)
    throw CheckFailure(fmt::format("{} of {} benchmarks failed and have no time", failed, benchmarks.size()));
  if (too_large == benchmarks.size()) throw Unavailable("nothing selected can run on this machine");
}

class BenchmarkCommand : public Command {
 public:
  explicit BenchmarkCommand(std::vector<std::string> flags) : google_arguments_(std::move(flags)) {}

  Help help() const override {
    return {"", "Checks, times and compares ways of writing Lennard-Jones molecular dynamics.", footer};
  }

  std::vector<Option> options() override {
    return std::vector{text_option("--suite", "NAME|FILE",
                                   "quick (default), nightly, paper, peers or a JSON suite", suite_)} +
           overrides_.scenario.options() + overrides_.axes.options() +
           std::vector<Option>{
               {"--n", "LIST", "Particle counts, as in 4000,32000",
                [this](const auto& value) { overrides_.sizes = parse_sizes(value); }},
               threads_option(overrides_.threads),
               skin_option(overrides_.skin),
               simd_option(),
               device_option(),
               flush_l2_option(),
               gpu_ceilings_.option(),
               counters_.mode_option(),
               counters_.recipe_option(),
               cpu_ceilings_.option(),
               {"--baseline", "VARIANT", "What speed-ups refer to",
                [this](const auto& name) { baseline_ = name; }},
               {"--contender", "NAME|FILE...",
                "An external program to time beside the variants, in the kernel scope",
                [this](const auto& name) {
                  overrides_.contenders.push_back(add_external_program(find_config("contender", name)));
                }},
               switch_option("--no-ceilings", "Leave the ceilings out of JSON results, which saves seconds",
                             no_ceilings_)};
  }

  void run() override {
    if (!baseline_.empty()) require_name(baseline_);
    const Suite suite = read_suite(find_config("suite", suite_));
    const GoogleFlags flags(google_arguments_, suite);
    initialise_google_benchmark(flags);
    if (!flags.out.empty()) require_writable(flags.out);
    std::vector<Benchmark> benchmarks = plan_benchmarks(suite, overrides_, flags);
    if (flags.list_only) {
      for (const Benchmark& row : benchmarks) std::cout << row.full_name() << '\n';
      return;
    }

    std::vector<int> thread_counts;
    for (const Benchmark& row : benchmarks) {
      if (!row.contender->info().on_gpu) thread_counts.push_back(row.contender->settings().threads);
    }
    check_conditions(thread_counts.empty() ? 1 : std::ranges::max(thread_counts));
    if (!thread_counts.empty()) {
      counters_.probe();
      counters_.report_fallbacks();
    } else if (counters_.mode() == CounterSetup::Mode::papi) {
      throw Unavailable("--counters papi: a GPU's FLOPs and bytes are always modelled");
    }
    MachineCeilings ceilings;
    if (!no_ceilings_ && (flags.format == "json" || (!flags.out.empty() && flags.out_format == "json"))) {
      if (thread_counts.size() < benchmarks.size()) ceilings.gpu = gpu_ceilings_.get();
      ceilings.cpu = cpu_ceilings_.get(thread_counts);
    }

    const GoogleReports reports = run_google_benchmark(benchmarks, flags, counters_);
    const std::vector<Ranking> rankings = rank(benchmarks, baseline_.empty() ? suite.baseline : baseline_);
    const auto completed = [&](const std::string& report, const std::string& format) {
      return format == "json" ? result_json(report, {suite, flags, benchmarks, rankings, ceilings, counters_})
                              : report;
    };
    if (!flags.out.empty()) {
      write_atomically(flags.out,
                       [&](std::ostream& out) { out << completed(reports.file, flags.out_format); });
    }
    std::cout << (flags.format == "console"
                      ? format_rankings(rankings) + format_size_fits(fit_sizes(benchmarks))
                      : completed(reports.display, flags.format))
              << std::flush;
    warn_of_lattices(benchmarks);
    report_failures(benchmarks);
  }

 private:
  std::vector<std::string> google_arguments_;
  std::string suite_ = "quick";
  std::string baseline_;
  SweepOverrides overrides_;
  CeilingStore cpu_ceilings_;
  GpuCeilings gpu_ceilings_;
  CounterSetup counters_;
  bool no_ceilings_ = false;
};

}  // namespace

std::unique_ptr<Command> benchmark_command(std::vector<std::string> benchmark_flags) {
  return std::make_unique<BenchmarkCommand>(std::move(benchmark_flags));
}

}  // namespace bench_md
