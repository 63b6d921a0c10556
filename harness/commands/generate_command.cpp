#include "harness/cli/options.h"
#include "md/io/state_file.h"

namespace bench_md {
namespace {

class GenerateCommand : public Command {
 public:
  Help help() const override {
    return {"generate", "Write a starting state",
            "Example:\n  bench_md generate --scenario liquid --n 8000 --seed 7 --out liquid.xyz"};
  }

  std::vector<Option> options() override {
    return scenario_.options() +
           std::vector{scenario_.n_option(),
                       required(text_option("--out", "FILE", "A .xyz, .extxyz or .txt file", out_))};
  }

  void run() override {
    const Scenario scenario = scenario_.load();
    write_state(out_, {scenario.initial_state(), {}}, scenario);
  }

 private:
  ScenarioOptions scenario_{.name = "melt"};
  std::string out_;
};

}  // namespace

std::unique_ptr<Command> generate_command() {
  return std::make_unique<GenerateCommand>();
}

}  // namespace bench_md
