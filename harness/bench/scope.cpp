#include "harness/bench/scope.h"

#include <algorithm>

namespace bench_md {
namespace {

/// The scopes that repeat one call on the thermalised state.
class RepeatedCall : public Measurement {
 public:
  explicit RepeatedCall(Contender& contender) : check_(contender.info(), contender.settings()) {
    const CheckedState& state = contender.workload().thermalised();
    counts_.force_error = check_.start(state);
    counts_.pairs = static_cast<double>(state.reference.totals().pairs);
  }

  double iterate() override {
    return check_.variant().time([this] { call(); });
  }

  Counts finish() override {
    counts_.exchange = check_.variant().take_exchange();
    counts_.force_error = std::max(counts_.force_error, check_outcome());
    return counts_;
  }

 protected:
  virtual void call() = 0;
  virtual double check_outcome() = 0;

  void warm_up_and_count() {
    counts_.work = check_.variant().count([this] { call(); });
    call();
    counts_.working_set_bytes =
        std::min(static_cast<double>(check_.variant().working_set_bytes()), counts_.work.bytes_streamed);
  }

  VariantCheck check_;
  Counts counts_;
};

class ForceCall final : public RepeatedCall {
 public:
  explicit ForceCall(Contender& contender)
      : RepeatedCall(contender), with_totals_(contender.settings().energy_every_step) {
    counts_.useful_flops = useful_flops_per_pair * counts_.pairs;
    warm_up_and_count();
  }

 private:
  void call() override {
    if (!with_totals_) return check_.variant().compute_forces();
    check_.variant().compute_forces_and_totals();
  }
  double check_outcome() override { return check_.forces_at_start(); }

  bool with_totals_;
};

class NeighborCall final : public RepeatedCall {
 public:
  explicit NeighborCall(Contender& contender) : RepeatedCall(contender) { warm_up_and_count(); }

 private:
  void call() override { check_.variant().build_neighbors(); }
  double check_outcome() override {
    check_.variant().compute_forces();
    return check_.forces_at_start();
  }
};

/// Forwards and backwards in turn: with the forces held, the particles would otherwise speed up for ever.
class IntegrateCall final : public RepeatedCall {
 public:
  explicit IntegrateCall(Contender& contender)
      : RepeatedCall(contender), dt_(contender.workload().safe_dt()) {
    counts_.force_error = std::max(counts_.force_error, contender.check_integrator());
    warm_up_and_count();
  }

 private:
  void call() override {
    check_.variant().integrate(dt_);
    dt_ = -dt_;
  }
  double check_outcome() override { return check_.forces_at_start(); }

  double dt_;
};

/// The time loop from the scenario's first step, whole or one step to an iteration.
template <Scope::Unit unit>
class TimeLoop final : public Measurement {
 public:
  explicit TimeLoop(Contender& contender)
      : contender_(contender), check_(contender.info(), contender.settings()) {
    const Scenario& scenario = contender.scenario();
    counts_ = loop_counts(contender, unit == Scope::Unit::step ? static_cast<double>(scenario.steps) : 1);
    check_.start(contender.workload().initial());
    // A first rebuild and step let the lists reach their working size outside the timing.
    check_.variant().advance(1, scenario.dt);
    check_.variant().build_neighbors();
    rewind();
  }

  void rewind() override {
    check_.variant().start(contender_.workload().initial_state(), contender_.settings());
  }

  double iterate() override {
    const std::int64_t steps = unit == Scope::Unit::step ? 1 : contender_.scenario().steps;
    return check_.variant().time([&] { check_.variant().advance(steps, contender_.scenario().dt); });
  }

  Counts finish() override {
    counts_.exchange = check_.variant().take_exchange();
    counts_.force_error = std::max(counts_.force_error, contender_.check_end_state(check_.snapshot()));
    return counts_;
  }

 private:
  Contender& contender_;
  VariantCheck check_;
  Counts counts_;
};

template <class Kind>
std::unique_ptr<Measurement> begin(Contender& contender) {
  return std::make_unique<Kind>(contender);
}

std::unique_ptr<Measurement> begin_whole_loop(Contender& contender) {
  return contender.external() != nullptr ? begin_external_run(contender)
                                         : begin<TimeLoop<Scope::Unit::run>>(contender);
}

}  // namespace

Counts loop_counts(Contender& contender, double parts) {
  const Contender::Rehearsal& rehearsal = contender.rehearsal();
  const double pairs = contender.workload().loop_pairs() / parts;
  return {.pairs = pairs,
          .useful_flops = useful_flops_per_pair * pairs,
          .force_error = rehearsal.force_error,
          .working_set_bytes = rehearsal.working_set_bytes,
          .work = 1 / parts * rehearsal.work};
}

const std::vector<Scope>& scopes() {
  using enum Scope::Unit;
  static const std::vector<Scope> all{
      {"force", "one force evaluation, neighbour structure already built", call, begin<ForceCall>},
      {"neighbor", "one build of the neighbour structure", call, begin<NeighborCall>},
      {"integrate", "the position and velocity updates of one step", call, begin<IntegrateCall>},
      {"step", "one whole step, rebuilds included", step, begin<TimeLoop<step>>},
      {"kernel", "the whole time loop, without start-up or I/O", run, begin_whole_loop},
      {"e2e", "a child process from start to exit", run, begin_end_to_end}};
  return all;
}

const Scope& find_scope(const std::string& name) {
  return *std::ranges::find(scopes(), name, &Scope::name);
}

}  // namespace bench_md
