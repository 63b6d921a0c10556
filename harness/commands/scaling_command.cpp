#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "harness/check/memory_estimate.h"
#include "harness/cli/options.h"
#include "harness/machine/environment.h"
#include "harness/scaling/projection_report.h"
#include "harness/scaling/scaling_report.h"
#include "harness/scaling/simulated_study.h"
#include "harness/scaling/table_input.h"
#include "harness/support/paths.h"
#include "harness/support/progress.h"
#include "roofline/cpu_info.h"
#include "support/errors.h"
#include "support/text.h"

namespace bench_md {
namespace {

constexpr const char* mpi_variant = "mpi/cluster/aosoa/f64";
const std::vector<std::string> mode_names{"fixed-time", "weak", "strong"};

/// A positive number in the first of the units, or followed by any of them.
double parse_quantity(std::string_view text, const std::vector<std::pair<std::string_view, double>>& units) {
  for (auto unit = units.rbegin(); unit != units.rend(); ++unit) {
    if (text.ends_with(unit->first))
      return unit->second * parse_positive(text.substr(0, text.size() - unit->first.size()));
  }
  return parse_positive(text);
}

/// The ranks' own warnings are not shown, as their output is captured.
void warn_of_shared_cores(const std::vector<StudyPoint>& points, std::vector<Condition>& conditions) {
  for (const StudyPoint& point : points) {
    if (point.shared_cores.empty()) continue;
    conditions.push_back({"shared_cores", point.shared_cores});
    print_note("warning: " + point.shared_cores);
  }
}

class ScalingCommand : public Command {
 public:
  Help help() const override {
    return {"scaling", "Gustafson and Amdahl analysis, measured here or from a table",
            "fixed-time finds, for each thread count, the N that takes as long as --n does on one thread;\n"
            "weak grows the work with the threads; strong keeps N.\n\n"
            "Examples:\n  bench_md scaling --mode fixed-time --json scaling.json\n"
            "  bench_md scaling --simulate --variant omp/cluster/aosoa/f64,omp/verlet_full/soa/f64\n"
            "  bench_md scaling --mode weak --ranks 1,2 --latency 2us --bandwidth 10GB/s\n"
            "  bench_md scaling --table published.csv\n  bench_md plot gustafson scaling.json --out "
            "gustafson.pdf"};
  }

  std::vector<Option> options() override {
    std::vector<Option> measuring =
        scenario_.options() +
        std::vector<Option>{
            scenario_.n_option(),
            {"--variant", "LIST",
             fmt::format("One or several, for one figure (default: {})", default_variant),
             [this](const auto& value) {
               const std::vector<std::string_view> names = split(value, ", ");
               if (names.empty()) throw InputError("needs a value");
               variants_.assign(names.begin(), names.end());
             }},
            switch_option("--simulate", "Model up to 192 threads, from the time of each when it runs alone",
                          simulate_),
            threads_option(threads_),
            {"--ranks", "LIST", "Sweep MPI ranks, each with --threads threads",
             [this](const auto& value) {
               for (const std::string_view item : split(value, ", "))
                 ranks_.push_back(static_cast<int>(parse_whole(item, 1, 1'000'000)));
               if (ranks_.empty()) throw InputError("needs a value");
             }},
            text_option("--launcher", "COMMAND",
                        "mpirun (default), mpiexec or srun, with any flags, or a command with {ranks} in it",
                        launcher_),
            {"--latency", "TIME",
             "Of the network, as 2us or in seconds: with --bandwidth, project to 10,000 ranks",
             [this](const auto& value) {
               network_.latency_seconds =
                   parse_quantity(value, {{"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}});
               if (network_.latency_seconds >= 0.1)
                 throw InputError("is in seconds unless it has a unit; write 2us for 2 microseconds");
             }},
            {"--bandwidth", "RATE", "For each rank, as 10GB/s or in bytes a second",
             [this](const auto& value) {
               network_.bytes_per_second = parse_quantity(value, {{"B/s", 1}, {"MB/s", 1e6}, {"GB/s", 1e9}});
               if (network_.bytes_per_second < 1e4)
                 throw InputError("is in bytes a second unless it has a unit; write 10GB/s");
             }},
            skin_option(skin_),
            simd_option(),
            {"--repetitions", "K", "Default: 5",
             [this](const auto& value) { repetitions_ = parse_whole(value, 1, 1000); }}};
    for (Option& option : measuring) {
      option.take = [this, name = option.name, take = option.take](const std::string& value) {
        measuring_option_ = name;
        take(value);
        const std::set<std::string> of_each_run{"--dt",    "--cutoff", "--boundaries", "--external-force",
                                                "--seed",  "--skin",   "--simd",       "--box",
                                                "--units", "--mixing"};
        if (of_each_run.contains(name)) passed_on_.push_back(fmt::format("{}={}", name, value));
      };
    }
    return std::vector{choice_option("--mode", "fixed-time (default), weak or strong", mode_names,
                                     [this](std::size_t mode) { mode_ = static_cast<ScalingMode>(mode); }),
                       text_option("--table", "FILE",
                                   "Analyse a CSV file with columns cores and throughput instead", table_),
                       output_.option()} +
           measuring;
  }

  void run() override { table_.empty() ? measure() : analyse_table(); }

 private:
  void analyse_table() const {
    if (!measuring_option_.empty())
      throw InputError(measuring_option_ + " is for measuring, and has no effect on --table");
    const ScalingReport report{analyse_scaling(read_scaling_table(table_))};
    Json fields{{"mode", mode_ ? Json(mode_names[static_cast<std::size_t>(*mode_)]) : Json()},
                {"source", "table"},
                {"label", std::filesystem::path(table_).stem().string()}};
    fields.update(report.fields());
    output_.write(fmt::format("from {}; not measured here\n{}", table_, report.text()), fields);
  }

  std::vector<int> thread_counts() const {
    const std::vector<int>& given = ranks_.empty() ? threads_ : ranks_;
    std::set<int> counts(given.begin(), given.end());
    if (simulate_) {
      if (given.empty()) counts = {4, 8, 16, 32, 64, 128, 192};
      counts.insert(2);
    } else if (given.empty()) {
      const int most = std::max(std::min(cpu_info().cores, all_threads()), 2);
      for (int p = 2; p < most; p *= 2) counts.insert(p);
      counts.insert(most);
    }
    counts.insert(1);
    if (counts.size() < 2)
      throw InputError(
          fmt::format("{}: scaling needs a count above 1", ranks_.empty() ? "--threads" : "--ranks"));
    return {counts.begin(), counts.end()};
  }

  Launcher launcher_for(const std::string& variant, const Scenario& scenario) const {
    if (threads_.size() > 1) throw InputError("--threads: with --ranks, give one count");
    if (variant != default_variant && variant != mpi_variant)
      throw InputError(fmt::format("--variant: only {} runs on ranks", mpi_variant));
    Launcher launcher{launcher_.empty() ? "mpirun" : launcher_, threads_.empty() ? 1 : threads_.front(),
                      passed_on_};
    launcher.arguments.insert(launcher.arguments.end(), {"--scenario", absolute(scenario.file).string(),
                                                         "--steps", std::to_string(scenario.steps)});
    launcher.require_usable();
    return launcher;
  }

  /// One core does the work of all simulated threads, so a growing system starts small unless told otherwise.
  Scenario load_scenario() const {
    Scenario scenario = scenario_.load();
    if (!simulate_ || mode_ == ScalingMode::strong || !scenario.generated()) return scenario;
    if (!scenario_.n) scenario.resize(std::min<std::size_t>(scenario.n, 2048));
    if (!scenario_.run.steps) scenario.steps = std::min<std::int64_t>(scenario.steps, 40);
    return scenario;
  }

  StudyPlan make_plan(const std::string& variant, const Scenario& scenario) const {
    if (simulate_ && !ranks_.empty())
      throw InputError("--simulate is for threads; --latency and --bandwidth project to more ranks");
    const bool projects = network_.latency_seconds > 0 || network_.bytes_per_second > 0;
    if (ranks_.empty() && (projects || !launcher_.empty() || variant == mpi_variant))
      throw InputError("--launcher, --latency, --bandwidth and the mpi variant need --ranks");
    if (projects && network_.latency_seconds * network_.bytes_per_second == 0)
      throw InputError("a projection needs both --latency and --bandwidth");
    // The distributed variant is the default one on each rank.
    StudyPlan plan{mode_.value_or(ScalingMode::fixed_time),
                   &find_variant(ranks_.empty() ? variant : default_variant), scenario};
    if (projects && !plan.scenario.generated())
      throw InputError("a projection needs a scenario that can grow, not a state file");
    if (!ranks_.empty()) plan.launcher = launcher_for(variant, plan.scenario);
    plan.settings = Settings::of(plan.scenario);
    plan.settings.skin = skin_;
    plan.threads = thread_counts();
    plan.repetitions = static_cast<int>(repetitions_);
    if (!plan.variant->threaded) throw InputError(variant + " does not use threads; choose an omp variant");
    if (plan.scenario.steps == 0) throw InputError("--steps: there is no time loop to measure in 0 steps");
    if (plan.mode != ScalingMode::strong && !plan.scenario.generated()) {
      throw InputError("a state from a file has one size, so it needs --mode strong");
    }
    if (!plan.launcher) {
      require_memory_for(*plan.variant, plan.scenario, plan.settings);
      plan.variant->require_runnable(plan.scenario.initial_state(), plan.settings);
    }
    return plan;
  }

  void measure() const {
    const Scenario scenario = load_scenario();
    std::vector<StudyPlan> plans;
    plans.reserve(variants_.size());
    for (const std::string& variant : variants_) plans.push_back(make_plan(variant, scenario));
    std::string text;
    Json studies = Json::array();
    for (const StudyPlan& plan : plans) {
      text += text.empty() ? "" : "\n";
      studies.push_back(study(plan, text));
    }
    output_.write(text, studies.size() == 1 ? studies.front() : Json{{"studies", studies}});
  }

  /// Returns the study's fields, and appends its report to `text`.
  Json study(const StudyPlan& plan, std::string& text) const {
    const std::string variant = plan.launcher ? mpi_variant : plan.variant->name();
    std::vector<Condition> conditions =
        plan.launcher ? check_conditions(1) : check_measuring_conditions(simulate_ ? 2 : plan.threads.back());
    const LoadWatch load;

    const std::optional<SimulatedStudy> simulated =
        simulate_ ? std::optional(simulate_study(plan)) : std::nullopt;
    ScalingReport report{.measured = simulated ? simulated->points : run_study(plan),
                         .fixed_time = plan.mode == ScalingMode::fixed_time};
    if (!plan.launcher) load.report(conditions);
    warn_of_shared_cores(report.measured, conditions);
    std::vector<ScalingSamples> samples(report.measured.size());
    std::ranges::transform(report.measured, samples.begin(), &StudyPoint::samples);
    report.analysis = analyse_scaling(samples);

    const std::string& mode = mode_names[static_cast<std::size_t>(plan.mode)];
    const char* source = simulated ? "modelled" : "measured";
    Json fields{{"mode", mode},
                {"source", source},
                {"label", variant},
                {"variant", variant},
                {"unit", plan.launcher ? "rank" : "thread"},
                {"scenario", plan.scenario.name},
                {"steps", plan.scenario.steps},
                {"repetitions", plan.repetitions},
                {"warnings", describe_conditions(conditions)}};
    fields.update(report.fields());
    fields.update(describe_environment());
    for (std::size_t k = 0; plan.launcher && k < report.measured.size(); ++k)
      fields["points"][k]["predicted_bytes"] = predicted_bytes(plan, report.measured[k]);
    if (plan.launcher) fields["threads_per_rank"] = plan.launcher->threads;
    text += fmt::format("{} scaling of {}: {}, {} steps; {}, {} of {}\n{}", mode, variant, plan.scenario.name,
                        plan.scenario.steps, source, simulated ? "medians" : "geometric mean",
                        plan.repetitions, report.text());
    if (simulated) {
      simulated->add_to(fields, report.analysis);
      text += simulated->text(report.analysis);
    }
    if (network_.latency_seconds > 0) {
      const Projection projection = project_to_many_ranks(plan, report.measured, network_);
      fields["projection"] = projection_json(projection);
      text += projection_text(projection);
    }
    return fields;
  }

  std::optional<ScalingMode> mode_;
  std::string table_;
  std::string measuring_option_;
  ScenarioOptions scenario_{.name = "melt"};
  std::vector<std::string> variants_{default_variant};
  bool simulate_ = false;
  std::vector<int> threads_;
  std::vector<int> ranks_;
  std::string launcher_;
  std::vector<std::string> passed_on_;
  Network network_;
  std::optional<double> skin_;
  std::int64_t repetitions_ = 5;
  CommandOutput output_;
};

}  // namespace

std::unique_ptr<Command> scaling_command() {
  return std::make_unique<ScalingCommand>();
}

}  // namespace bench_md
