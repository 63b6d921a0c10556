#include "harness/tune/tuned_config.h"

#include <nlohmann/json.hpp>

#include "harness/cli/options.h"
#include "md/io/scenario_file.h"

namespace bench_md {

TunedConfig TunedConfig::overridden_by(const TunedConfig& flags) const {
  TunedConfig merged = *this;
  if (!flags.variant.empty()) merged.variant = flags.variant;
  if (flags.threads) merged.threads = flags.threads;
  if (flags.skin) merged.skin = flags.skin;
  merged.axes.override_with(flags.axes);
  return merged;
}

TunedConfig read_tuned_config(const std::filesystem::path& path) {
  const JsonInput root = JsonInput::read(path);
  require_known_version(root);
  root.allow_keys({"schema_version", "description", "variant", "threads", "skin", "axes"});
  TunedConfig config{root.at("variant").text()};
  root.at("variant").located([&] { find_variant(config.variant); });
  if (const auto threads = root.find("threads"))
    config.threads = static_cast<int>(threads->whole(1, max_threads));
  if (const auto skin = root.find("skin")) config.skin = skin->positive();
  if (const auto axes = root.find("axes")) config.axes = AxisChoices::parse(*axes);
  return config;
}

Json describe_candidate(const Candidate& candidate) {
  Json fields{{"variant", candidate.info->name()},
              {"threads", candidate.settings.threads},
              {"axes", candidate.settings.axes}};
  if (candidate.settings.skin) fields["skin"] = *candidate.settings.skin;
  return fields;
}

}  // namespace bench_md
