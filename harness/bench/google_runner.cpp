#include "harness/bench/google_runner.h"

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <algorithm>

#include "harness/bench/google_reporter.h"
#include "harness/support/paths.h"
#include "harness/support/progress.h"
#include "md/errors.h"
#include "roofline/statistics.h"

namespace bench_md {
namespace {

void set_counters(benchmark::State& state, const Benchmark& row) {
  const Counts& counts = row.counts;
  const Repetition& repetition = row.repetitions.back();
  state.counters = {{"n", static_cast<double>(row.contender->scenario().n)},
                    {"pairs", counts.pairs},
                    {"mppis", counts.pairs / repetition.seconds / 1e6},
                    {"useful_flops", counts.useful_flops}};
  if (counts.has_forces) state.counters["force_error"] = counts.force_error;
  if (counts.trajectory_error) state.counters["trajectory_error"] = *counts.trajectory_error;
  if (row.contender->external() == nullptr) {
    state.counters.insert(
        {{"pair_visits", counts.work.pair_visits}, {"neighbor_builds", counts.work.neighbor_builds}});
  }
  if (const std::optional<double> share = counts.useful_lane_share())
    state.counters["useful_lane_share"] = *share;
  if (row.traffic) {
    state.counters.insert({{"flops", row.traffic->flops},
                           {"model_flops", counts.work.flops},
                           {"bytes_requested", counts.work.bytes_requested},
                           {"bytes_streamed", counts.work.bytes_streamed},
                           {"dram_bytes", row.traffic->dram_bytes},
                           {"operational_intensity", row.traffic->operational_intensity},
                           {"working_set_bytes", counts.working_set_bytes}});
  }
  for (const auto& [name, value] : core_metrics(row.counted.value_or(CountedMetrics())))
    state.counters[name] = value;
  for (const auto& [phase, seconds] : counts.phase_seconds) state.counters[phase + "_seconds"] = seconds;
  if (repetition.step_seconds.empty()) return;
  for (const int percent : {50, 90, 99}) {
    state.counters[fmt::format("p{}_seconds", percent)] = quantile(repetition.step_seconds, percent / 100.0);
  }
  state.counters["max_seconds"] = quantile(repetition.step_seconds, 1);
}

// Runs `action` unless the benchmark has failed, and records its failure.
template <class Action>
void attempt(Benchmark& row, Action action) {
  if (!row.error.empty()) return;
  try {
    action();
  } catch (const std::bad_alloc&) {
    row.error = "out of memory";
    row.out_of_resources = true;
  } catch (const Unavailable& failure) {
    row.error = failure.what();
    row.out_of_resources = true;
  } catch (const std::exception& failure) {
    row.error = failure.what();
  }
}

// The loop always runs to its end: the library aborts if repetitions differ in their iteration counts.
void measure(benchmark::State& state, Benchmark& row, std::size_t wanted_repetitions,
             const CounterSetup& setup) {
  std::unique_ptr<Measurement> measurement;
  attempt(row, [&] { measurement = row.scope->begin(*row.contender); });
  Repetition repetition;
  for ([[maybe_unused]] auto iteration : state) {
    attempt(row, [&] {
      if (row.scope->unit == Scope::Unit::run) {
        state.PauseTiming();
        attempt(row, [&] { measurement->rewind(); });
        state.ResumeTiming();
      }
      const double seconds = measurement->iterate();
      state.SetIterationTime(seconds);
      repetition.seconds += seconds / static_cast<double>(state.max_iterations);
      if (row.scope->unit == Scope::Unit::step) repetition.step_seconds.push_back(seconds);
    });
  }
  attempt(row, [&] {
    row.counts = measurement->finish();
    measurement.reset();
    if (row.contender->external() != nullptr) return;
    if (!row.counted && setup.counters() != nullptr && !row.contender->info().on_gpu) {
      row.counted = count_with_hardware(*setup.counters(), *row.scope, *row.contender, repetition.seconds);
    }
    if (setup.mode() != CounterSetup::Mode::off)
      row.traffic.emplace(*row.contender, row.counts, row.counted.value_or(CountedMetrics()));
  });
  if (row.contender->info().emulated()) state.SetLabel("emulated: not GPU performance");
  if (!row.error.empty()) return state.SkipWithError(row.error.c_str());
  // Calls that only search for the iteration count come first, and drop out here.
  if (row.repetitions.size() == wanted_repetitions) row.repetitions.erase(row.repetitions.begin());
  row.repetitions.push_back(std::move(repetition));
  set_counters(state, row);
}

}  // namespace

void initialise_google_benchmark(const GoogleFlags& flags) {
  static std::vector<std::string> arguments;  // The library keeps a pointer to the program's name.
  arguments = flags.passed_on;
  arguments.insert(arguments.begin(), program_path().string());
  std::vector<char*> argv(arguments.size() + 1);
  std::ranges::transform(arguments, argv.begin(), [](std::string& argument) { return argument.data(); });
  int argc = static_cast<int>(arguments.size());
  benchmark::Initialize(&argc, argv.data(),
                        [] { throw InputError("a --benchmark_ flag has a bad value; see --help"); });
  if (argc == 1) return;
  std::vector<std::string> known;
  for (const char* name :
       {"list_tests", "filter", "min_time", "min_warmup_time", "repetitions", "enable_random_interleaving",
        "report_aggregates_only", "display_aggregates_only", "format", "out", "out_format", "color",
        "counters_tabular", "context", "time_unit"}) {
    known.push_back(std::string("--benchmark_") + name);
  }
  const std::string_view rejected = argv[1];
  const std::string_view name = rejected.substr(0, rejected.find('='));
  if (std::ranges::count(known, name) > 0) throw InputError("bad value in " + in_quotes(rejected));
  throw InputError(unknown_name("option", name, known));
}

GoogleReports run_google_benchmark(std::vector<Benchmark>& benchmarks, const GoogleFlags& flags,
                                   const CounterSetup& setup) {
  const auto repetitions = static_cast<std::size_t>(flags.repetitions);
  std::vector<std::size_t> iterations_so_far(benchmarks.size());
  std::size_t begun = 0;
  for (Benchmark& row : benchmarks) {
    auto* registered =
        benchmark::RegisterBenchmark(row.name.c_str(), [&, repetitions](benchmark::State& state) {
          // The search for an iteration count calls again with a larger one; a new repetition, with the same.
          std::size_t& last_iterations = iterations_so_far[&row - benchmarks.data()];
          const auto iterations = static_cast<std::size_t>(state.max_iterations);
          if (last_iterations == 0 || last_iterations == iterations) ++begun;
          last_iterations = iterations;
          const std::size_t total = benchmarks.size() * repetitions;
          show_progress(fmt::format("[{}/{}] {}", std::min(begun, total), total, row.name));
          measure(state, row, repetitions, setup);
        });
    registered->UseManualTime();
    if (row.iterations) registered->Iterations(*row.iterations);
  }

  RecordingReporter display(benchmarks);
  RecordingReporter file(benchmarks);
  if (flags.format == "console") display.show_on_console(flags.medians_only);
  benchmark::RunSpecifiedBenchmarks(&display, &file);
  clear_progress();
  GoogleReports reports{flags.format == "console" ? "" : display.render(flags.format),
                        flags.out.empty() ? "" : file.render(flags.out_format)};
  benchmark::ClearRegisteredBenchmarks();
  return reports;
}

}  // namespace bench_md
