#include "harness/cli/options.h"
#include "harness/support/python.h"

namespace bench_md {
namespace {

class PlotCommand : public Command {
 public:
  Help help() const override {
    return {"plot", "Draw a figure from result files",
            "Examples:\n  bench_md plot comparison quick.json --scope kernel --out kernel.png\n"
            "  bench_md plot roofline quick.json --out roofline.pdf"};
  }

  std::vector<Option> options() override {
    const auto positional = [this](const std::string& value) { positionals_.push_back(value); };
    return {{"kind", "KIND", "comparison or roofline", positional, true},
            {"results", "RESULT...", "Files written by --benchmark_out", positional, true},
            required(passed_on("--out", "FILE", "A .pdf, .svg or .png file")),
            passed_on("--scope", "SCOPE", "Default: force, if the results have it"),
            passed_on("--scenario", "NAME", "Default: the first in the results"),
            passed_on("--n", "N", "Default: the size with the most variants, and of those the largest"),
            passed_on("--threads", "T", "Only this thread count"),
            passed_on("--filter", "REGEX", "Only benchmarks whose name matches")};
  }

  void run() override {
    flags_.emplace_back("--");
    flags_.insert(flags_.end(), positionals_.begin(), positionals_.end());
    run_plot_package(flags_);
  }

 private:
  Option passed_on(const std::string& name, const std::string& value_name, const std::string& help) {
    return {name, value_name, help,
            [this, name](const std::string& value) { flags_.push_back(name + '=' + value); }};
  }

  std::vector<std::string> flags_;
  std::vector<std::string> positionals_;
};

}  // namespace

std::unique_ptr<Command> plot_command() {
  return std::make_unique<PlotCommand>();
}

}  // namespace bench_md
