#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <sstream>

#include "harness/check/variant_check.h"
#include "harness/cli/options.h"
#include "harness/support/environment.h"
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
       << fmt::format("loop time {:.4g} s (measured), {} neighbour builds; forces {}\n",
                      run["loop_seconds"].get<double>(), run["neighbor_builds"].dump(),
                      run["force_error"].is_null()
                          ? "not checked"
                          : fmt::format("checked, error {:.1e}", run["force_error"].get<double>()));
  return text.str();
}

// In stretches of about half a second, with the progress line drawn between them. The stretches have the
// same length everywhere, so that the rounding of a run does not depend on where its output goes.
double timed_loop(Variant& variant, const Scenario& scenario) {
  const auto stretch = std::max<std::int64_t>(10, 8'000'000 / static_cast<std::int64_t>(scenario.n));
  double seconds = 0;
  for (std::int64_t done = 0; done < scenario.steps; done += stretch) {
    show_progress(fmt::format("step {} of {}", done, scenario.steps));
    seconds += variant.time([&] { variant.advance(std::min(stretch, scenario.steps - done), scenario.dt); });
  }
  clear_progress();
  return seconds;
}

class RunCommand : public Command {
 public:
  Help help() const override {
    return {"run", "Run one simulation",
            "Examples:\n  bench_md run --scenario melt --n 32000 --steps 200 --threads 1\n"
            "  bench_md run --scenario state.xyz --cutoff 3 --steps 0 --json -"};
  }

  std::vector<Option> options() override {
    return scenario_.options() +
           std::vector<Option>{
               scenario_.n_option(),
               text_option("--variant", "V", fmt::format("Default: {}", default_variant), variant_),
               {"--threads", "T", "Default: all usable CPUs",
                [this](const auto& value) { threads_ = parse_thread_count(value); }},
               skin_option(skin_),
               simd_option(),
               text_option("--out", "FILE", "Write the final state; .xyz includes the forces", out_),
               switch_option("--no-check", "Do not compare the first and last forces with the reference",
                             no_check_),
               output_.option()};
  }

  void run() override {
    const VariantInfo& info = find_variant(variant_);
    const Scenario scenario = scenario_.load();
    State state = scenario.initial_state();
    info.require_runnable(state);
    if (!out_.empty()) require_state_writable(out_, state);
    const Settings settings{
        .cutoff = scenario.cutoff, .threads = info.threaded ? threads_ : 1, .skin = skin_};
    check_conditions(settings.threads);

    const std::unique_ptr<Variant> variant = info.make();
    double force_error = 0;
    Snapshot snapshot{std::move(state), {}};
    const auto observe = [&](const PairTotals& totals) {
      snapshot = variant->snapshot(std::move(snapshot.state));
      if (!no_check_) {
        const ForceCheck reference(snapshot.state, settings.cutoff);
        force_error = std::max(force_error, reference.check(snapshot.forces, Tolerance::of(info.precision)));
        reference.check(totals, Tolerance::of(info.precision));
      }
      const Thermo thermo = thermo_of(snapshot.state, totals);
      if (!std::isfinite(thermo.conserved_energy())) throw CheckFailure("the energy is not finite");
      return describe(thermo);
    };

    const Json initial = observe(variant->start(snapshot.state, settings));
    const Work before = variant->work();
    const double seconds = timed_loop(*variant, scenario);
    const Work loop = variant->work() - before;
    const Json last = scenario.steps == 0 ? initial : observe(variant->compute_forces_and_totals());
    if (!out_.empty()) write_state(out_, snapshot, scenario);

    const Json fields{{"scenario", scenario.name},
                      {"n", scenario.n},
                      {"steps", scenario.steps},
                      {"dt", scenario.dt},
                      {"cutoff", scenario.cutoff},
                      {"variant", info.name()},
                      {"threads", settings.threads},
                      {"simd_target", current_simd_target()},
                      {"loop_seconds", seconds},
                      {"neighbor_builds", std::llround(loop.neighbor_builds)},
                      {"force_error", no_check_ ? Json() : Json(force_error)},
                      {"initial", initial},
                      {"final", last}};
    output_.write(format_run(fields), fields);
  }

 private:
  ScenarioOptions scenario_{.name = "melt"};
  std::string variant_ = default_variant;
  int threads_ = all_threads();
  std::optional<double> skin_;
  std::string out_;
  bool no_check_ = false;
  CommandOutput output_;
};

}  // namespace

std::unique_ptr<Command> run_command() {
  return std::make_unique<RunCommand>();
}

}  // namespace bench_md
