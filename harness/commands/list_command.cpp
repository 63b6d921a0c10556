#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "harness/bench/scope.h"
#include "harness/bench/suite.h"
#include "harness/external/program.h"
#include "harness/support/json_output.h"
#include "harness/support/paths.h"
#include "harness/support/table.h"
#include "md/io/scenario_file.h"
#include "support/join.h"

namespace bench_md {
namespace {

Json describe(const VariantInfo& info, const std::string& reason) {
  Json boundaries = Json::array();
  for (const Boundary boundary : info.algorithm.boundaries) boundaries.push_back(name_of(boundary));
  return {{"name", info.name()},
          {"description", info.algorithm.description},
          {"available", reason.empty()},
          {"emulated", info.emulated()},
          {"reason", reason.empty() ? Json() : Json(reason)},
          {"largest_sensible_n", info.algorithm.largest_sensible_n},
          {"boundaries", boundaries},
          {"mixtures", info.algorithm.mixtures},
          {"pair_tables", info.algorithm.pair_tables},
          {"without_cutoff", info.algorithm.without_cutoff}};
}

class ListCommand : public Command {
 public:
  Help help() const override {
    return {"list", "List variants, scopes, scenarios and suites", "", /*distributed=*/true};
  }
  std::vector<Option> options() override { return {output_.option()}; }

  void run() override {
    list_variants();
    Table axes({"axis", "values, the default first"});
    for (const auto& [name, values] : axes_) axes.add({name, join(values, ", ")});
    if (!axes_.empty()) text_ << '\n' << axes;
    list_contenders();
    list("scope", scopes(), [](const Scope& scope) { return std::pair(scope.name, scope.description); });
    list("scenario", builtin_configs("scenario"), [](const std::string& name) {
      return std::pair(name, read_scenario(find_config("scenario", name)).description);
    });
    list("suite", builtin_configs("suite"), [](const std::string& name) {
      return std::pair(name, read_suite(find_config("suite", name)).description);
    });
    output_.write(text_.str(), fields_);
  }

 private:
  void list_variants() {
    Table table({"variant", ""});
    std::vector<std::string> reasons;
    for (const VariantInfo& info : variants()) {
      const std::string reason = info.unavailable();
      fields_["variants"].push_back(describe(info, reason));
      for (const Axis& axis : info.axes) {
        fields_["variants"].back()["axes"][axis.name] = axis.values;
        axes_[axis.name] = axis.values;
      }
      if (!reason.empty() && std::ranges::count(reasons, reason) == 0) reasons.push_back(reason);
      const auto note = std::ranges::find(reasons, reason) - reasons.begin() + 1;
      table.add({info.name(), (reason.empty() ? "" : "[unavailable " + std::to_string(note) + "] ") +
                                  info.algorithm.description});
    }
    text_ << table;
    for (std::size_t i = 0; i < reasons.size(); ++i)
      text_ << "\n  [unavailable " << i + 1 << "] " << reasons[i] << '\n';
  }

  void list_contenders() {
    Table table({"external contender", ""});
    for (const auto& program : external_programs()) {
      const VariantInfo& info = program->info;
      const std::string reason = info.unavailable();
      table.add({info.name(), reason.empty() ? info.algorithm.description : "[unavailable] " + reason});
      fields_["contenders"].push_back(describe(info, reason));
    }
    text_ << '\n' << table;
  }

  template <class Items, class Describe>
  void list(const std::string& kind, const Items& items, Describe describe) {
    Table table({kind, ""});
    for (const auto& item : items) {
      const auto [name, description] = describe(item);
      table.add({name, description});
      fields_[kind + 's'].push_back({{"name", name}, {"description", description}});
    }
    text_ << '\n' << table;
  }

  CommandOutput output_;
  std::ostringstream text_;
  std::map<std::string, std::vector<std::string>> axes_;
  Json fields_;
};

}  // namespace

std::unique_ptr<Command> list_command() {
  return std::make_unique<ListCommand>();
}

}  // namespace bench_md
