#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "harness/cli/options.h"
#include "harness/machine/environment.h"
#include "harness/scaling/scaling_report.h"
#include "harness/scaling/table_input.h"
#include "md/errors.h"
#include "roofline/cpu_info.h"

namespace bench_md {
namespace {

const std::vector<std::string> mode_names{"fixed-time", "weak", "strong"};

class ScalingCommand : public Command {
 public:
  Help help() const override {
    return {"scaling", "Gustafson and Amdahl analysis, measured here or from a table",
            "fixed-time finds, for each thread count, the N that takes as long as --n does on one thread;\n"
            "weak grows the work with the threads; strong keeps N.\n\n"
            "Examples:\n  bench_md scaling --mode fixed-time --json scaling.json\n"
            "  bench_md scaling --table published.csv\n  bench_md plot gustafson scaling.json --out "
            "gustafson.pdf"};
  }

  std::vector<Option> options() override {
    std::vector<Option> measuring =
        scenario_.options() +
        std::vector<Option>{
            scenario_.n_option(),
            text_option("--variant", "V", fmt::format("Default: {}", default_variant), variant_),
            threads_option(threads_),
            skin_option(skin_),
            simd_option(),
            {"--repetitions", "K", "Default: 5",
             [this](const auto& value) { repetitions_ = parse_whole(value, 1, 1000); }}};
    for (Option& option : measuring) {
      option.take = [this, name = option.name, take = option.take](const std::string& value) {
        measuring_option_ = name;
        take(value);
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
    std::set<int> counts(threads_.begin(), threads_.end());
    if (threads_.empty()) {
      const int most = std::max(std::min(cpu_info().cores, all_threads()), 2);
      for (int p = 2; p < most; p *= 2) counts.insert(p);
      counts.insert(most);
    }
    counts.insert(1);
    if (counts.size() < 2) throw InputError("--threads: scaling needs a count above 1");
    return {counts.begin(), counts.end()};
  }

  void measure() const {
    StudyPlan plan{mode_.value_or(ScalingMode::fixed_time), &find_variant(variant_), scenario_.load()};
    plan.settings = Settings::of(plan.scenario);
    plan.settings.skin = skin_;
    plan.threads = thread_counts();
    plan.repetitions = static_cast<int>(repetitions_);
    if (!plan.variant->threaded) throw InputError(variant_ + " does not use threads; choose an omp variant");
    if (plan.scenario.steps == 0) throw InputError("--steps: there is no time loop to measure in 0 steps");
    if (plan.mode != ScalingMode::strong && !plan.scenario.generated()) {
      throw InputError("a state from a file has one size, so it needs --mode strong");
    }
    plan.variant->require_runnable(plan.scenario.initial_state(), plan.settings);
    std::vector<Condition> conditions = check_measuring_conditions(plan.threads.back());
    const LoadWatch load;

    ScalingReport report{.measured = run_study(plan), .fixed_time = plan.mode == ScalingMode::fixed_time};
    load.report(conditions);
    std::vector<ScalingSamples> samples(report.measured.size());
    std::ranges::transform(report.measured, samples.begin(), &StudyPoint::samples);
    report.analysis = analyse_scaling(samples);

    const std::string& mode = mode_names[static_cast<std::size_t>(plan.mode)];
    Json fields{{"mode", mode},
                {"source", "measured"},
                {"label", variant_},
                {"variant", variant_},
                {"scenario", plan.scenario.name},
                {"steps", plan.scenario.steps},
                {"repetitions", plan.repetitions},
                {"warnings", describe_conditions(conditions)}};
    fields.update(report.fields());
    fields.update(describe_environment());
    output_.write(
        fmt::format("{} scaling of {}: {}, {} steps; measured, geometric mean of {}\n{}", mode, variant_,
                    plan.scenario.name, plan.scenario.steps, plan.repetitions, report.text()),
        fields);
  }

  std::optional<ScalingMode> mode_;
  std::string table_;
  std::string measuring_option_;
  ScenarioOptions scenario_{.name = "melt"};
  std::string variant_ = default_variant;
  std::vector<int> threads_;
  std::optional<double> skin_;
  std::int64_t repetitions_ = 5;
  CommandOutput output_;
};

}  // namespace

std::unique_ptr<Command> scaling_command() {
  return std::make_unique<ScalingCommand>();
}

}  // namespace bench_md
