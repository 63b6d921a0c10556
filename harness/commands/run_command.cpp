#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <nlohmann/json.hpp>
#include <sstream>

#include "harness/check/variant_check.h"
#include "harness/cli/axis_options.h"
#include "harness/cli/options.h"
#include "harness/machine/environment.h"
#include "harness/machine/gpu_report.h"
#include "harness/support/progress.h"
#include "harness/support/table.h"
#include "kernels/simd_target.h"
#include "md/errors.h"
#include "md/io/state_file.h"

namespace bench_md {
namespace {

Json describe(const Thermo& thermo) {
  return {{"n", thermo.n},
          {"kinetic", thermo.kinetic},
          {"potential", thermo.potential},
          {"potential_shifted", thermo.potential_shifted},
          {"virial", thermo.virial},
          {"temperature", thermo.temperature},
          {"pressure", thermo.pressure}};
}

std::string format_run(const Json& run) {
  Table table({"", ">initial", ">final"});
  for (const auto& [name, initial] : run["initial"].items()) {
    table.add({name, fmt::format("{:.12g}", initial.get<double>()),
               fmt::format("{:.12g}", run["final"][name].get<double>())});
  }
  std::ostringstream text;
  text << fmt::format("{}, n = {}, {} steps with {} on {} thread(s)\n", run["scenario"].get<std::string>(),
                      run["n"].dump(), run["steps"].dump(), run["variant"].get<std::string>(),
                      run["threads"].dump())
       << table
       << fmt::format("loop time {:.4g} s ({}), {} neighbour builds; forces {}\n",
                      run["loop_seconds"].get<double>(),
                      run["emulated"].get<bool>() ? "emulated: not GPU performance" : "measured",
                      run["neighbor_builds"].dump(),
                      run["force_error"].is_null()
                          ? "not checked"
                          : fmt::format("checked, error {:.1e}", run["force_error"].get<double>()));
  return text.str();
}

// In stretches, with the progress line drawn and `sample(step)` called between them, outside the timing.
// Their length does not depend on where the output goes, and so neither does the rounding of a run.
double timed_loop(Variant& variant, const Scenario& scenario, std::int64_t sample_every,
                  const std::function<void(std::int64_t)>& sample) {
  const auto longest = std::max<std::int64_t>(10, 8'000'000 / static_cast<std::int64_t>(scenario.n));
  double seconds = 0;
  for (std::int64_t done = 0; done < scenario.steps;) {
    show_progress(fmt::format("step {} of {}", done, scenario.steps));
    const std::int64_t to_sample = sample_every > 0 ? sample_every - done % sample_every : longest;
    const std::int64_t stretch = std::min({longest, to_sample, scenario.steps - done});
    seconds += variant.time([&] { variant.advance(stretch, scenario.dt); });
    done += stretch;
    if (sample_every > 0 && done % sample_every == 0 && done < scenario.steps) sample(done);
  }
  clear_progress();
  return seconds;
}

class PhaseClock {
 public:
  /// Adds the time since the last lap to `phase`.
  void lap(const std::string& phase) {
    const auto now = std::chrono::steady_clock::now();
    laps_[phase] =
        laps_.value(phase, 0.0) + std::chrono::duration<double>(now - std::exchange(last_, now)).count();
  }
  const Json& laps() const { return laps_; }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
  Json laps_ = Json::object();
};

class RunCommand : public Command {
 public:
  Help help() const override {
    return {"run", "Run one simulation",
            "Examples:\n  bench_md run --scenario melt --n 32000 --steps 200 --threads 1\n"
            "  bench_md run --scenario state.xyz --cutoff 3 --steps 0 --json -"};
  }

  std::vector<Option> options() override {
    return scenario_.options() + axes_.options() +
           std::vector<Option>{
               scenario_.n_option(),
               text_option("--variant", "V", fmt::format("Default: {}", default_variant), variant_),
               {"--threads", "T", "Default: all usable CPUs",
                [this](const auto& value) { threads_ = parse_thread_count(value); }},
               skin_option(skin_),
               simd_option(),
               device_option(),
               text_option("--out", "FILE", "Write the final state; .xyz includes the forces", out_),
               {"--thermo-every", "K", "Add the energies to the JSON series every K steps",
                [this](const auto& value) { thermo_every_ = parse_whole(value, 1, max_steps); }},
               switch_option("--no-check", "Do not compare the first and last forces with the reference",
                             no_check_),
               output_.option()};
  }

  void run() override {
    const VariantInfo& info = find_variant(variant_);
    PhaseClock clock;
    info.unavailable();  // A GPU's driver starts with the first question put to it.
    clock.lap("context");
    const Scenario scenario = scenario_.load();
    Snapshot snapshot{scenario.initial_state(), {}};
    info.require_runnable(snapshot.state);
    if (!out_.empty()) require_state_writable(out_, snapshot.state);
    const Settings settings = settings_for(info, scenario);
    clock.lap("read");
    const std::unique_ptr<Variant> variant = info.make();
    clock.lap("context");
    variant->load(snapshot.state, settings);
    clock.lap("upload");
    variant->build_neighbors();
    const PairTotals first_totals = variant->compute_forces_and_totals();
    clock.lap("first_forces");

    double force_error = 0;
    const auto observe = [&](const PairTotals& totals) {
      if (!no_check_) {
        const ForceCheck reference(snapshot.state, settings.cutoff);
        force_error = std::max(force_error, reference.check(snapshot.forces, Tolerance::of(info.precision)));
        reference.check(totals, Tolerance::of(info.precision));
      }
      const Thermo thermo = thermo_of(snapshot.state, totals);
      if (!std::isfinite(thermo.conserved_energy())) throw CheckFailure("the energy is not finite");
      clock.lap("observe");
      return describe(thermo);
    };
    const auto download = [&] {
      snapshot = variant->snapshot(std::move(snapshot.state));
      clock.lap("download");
    };

    if (!no_check_ || scenario.steps == 0) download();
    const Json initial = observe(first_totals);
    Json series = Json::array();
    const auto record = [&](std::int64_t step, const Json& thermo) {
      series.push_back(
          {{"step", step},
           {"time", static_cast<double>(step) * scenario.dt},
           {"total", thermo["kinetic"].get<double>() + thermo["potential_shifted"].get<double>()}});
      series.back().update(thermo);
    };
    record(0, initial);
    const double builds_before = variant->work().neighbor_builds;
    const double seconds = timed_loop(*variant, scenario, thermo_every_, [&](std::int64_t step) {
      const PairTotals totals = variant->compute_forces_and_totals();
      snapshot = variant->snapshot(std::move(snapshot.state));
      record(step, describe(thermo_of(snapshot.state, totals)));
    });
    clock.lap("loop");
    // The forces are fetched first, so that those of the timed loop are the ones that are checked.
    if (scenario.steps > 0) download();
    const Json last = scenario.steps == 0 ? initial : observe(variant->compute_forces_and_totals());
    if (scenario.steps > 0) record(scenario.steps, last);
    if (!out_.empty()) write_state(out_, snapshot, scenario);
    clock.lap("write");

    const Json fields{{"scenario", scenario.name},
                      {"n", scenario.n},
                      {"steps", scenario.steps},
                      {"dt", scenario.dt},
                      {"cutoff", scenario.cutoff},
                      {"variant", info.name()},
                      {"threads", settings.threads},
                      {"axes", settings.axes},
                      {"emulated", info.emulated()},
                      {"simd_target", current_simd_target()},
                      {"gpu", info.on_gpu ? describe_gpu() : Json()},
                      {"loop_seconds", seconds},
                      {"phase_seconds", clock.laps()},
                      {"neighbor_builds", std::llround(variant->work().neighbor_builds - builds_before)},
                      {"force_error", no_check_ ? Json() : Json(force_error)},
                      {"initial", initial},
                      {"final", last},
                      {"series", series}};
    output_.write(format_run(fields), fields);
  }

 private:
  Settings settings_for(const VariantInfo& info, const Scenario& scenario) const {
    const std::vector<Settings> all = axes_.expand(
        info, {.cutoff = scenario.cutoff, .threads = info.threaded ? threads_ : 1, .skin = skin_});
    if (all.size() > 1) throw InputError("--axis: a run takes one value on each axis");
    check_conditions(all.front().threads);
    return all.front();
  }

  AxisChoices axes_;
  ScenarioOptions scenario_{.name = "melt"};
  std::string variant_ = default_variant;
  int threads_ = all_threads();
  std::optional<double> skin_;
  std::string out_;
  std::int64_t thermo_every_ = 0;
  bool no_check_ = false;
  CommandOutput output_;
};

}  // namespace

std::unique_ptr<Command> run_command() {
  return std::make_unique<RunCommand>();
}

}  // namespace bench_md
