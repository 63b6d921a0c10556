#include "harness/bench/google_flags.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "build_config.h"
#include "harness/cli/options.h"
#include "support/errors.h"
#include "support/text.h"

namespace bench_md {
namespace {

constexpr std::string_view prefix = "--benchmark_";

class GivenFlags {
 public:
  explicit GivenFlags(const std::vector<std::string>& arguments) : arguments_(arguments) {}

  /// A flag without "=" counts as "true".
  std::optional<std::string> find(const std::string& name) const {
    const std::string flag = std::string(prefix) + name;
    for (auto argument = arguments_.rbegin(); argument != arguments_.rend(); ++argument) {
      if (*argument == flag) return "true";
      if (argument->starts_with(flag + '=')) return argument->substr(flag.size() + 1);
    }
    std::string variable = "BENCHMARK_" + name;
    for (char& c : variable) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    const char* value = std::getenv(variable.c_str());
    return value == nullptr ? std::nullopt : std::optional<std::string>(value);
  }

  template <class Parse>
  auto value(const std::string& name, const std::string& fallback, const Parse& parse) const {
    try {
      if (std::ranges::count(arguments_, std::string(prefix) + name) > 0) throw InputError("needs =VALUE");
      return parse(find(name).value_or(fallback));
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}{}: {}", prefix, name, error.what()));
    }
  }

  bool is_on(const std::string& name, bool fallback) const {
    const std::vector<std::string> off{"0", "f", "n", "false", "no", "off"};
    const std::optional<std::string> given = find(name);
    return given ? std::ranges::count(off, lower_case(*given)) == 0 : fallback;
  }

 private:
  const std::vector<std::string>& arguments_;
};

auto one_of(std::vector<std::string> choices) {
  return [choices = std::move(choices)](const std::string& text) {
    if (std::ranges::count(choices, text) == 0) throw InputError(unknown_name("value", text, choices));
    return text;
  };
}

}  // namespace

GoogleFlags::GoogleFlags(const std::vector<std::string>& arguments, const Suite& suite)
    : passed_on(arguments) {
  const GivenFlags given(arguments);
  const auto as_is = [](const std::string& text) { return text; };
  filter = given.value("filter", "", as_is);
  out = given.value("out", "", as_is);
  format = given.value("format", "console", one_of({"console", "json", "csv"}));
  out_format = given.value("out_format", "json", one_of({"console", "json", "csv"}));
  time_unit = given.value("time_unit", "us", one_of({"", "ns", "us", "ms", "s"}));
  if (time_unit.empty()) time_unit = "ns";
  repetitions = given.value("repetitions", std::to_string(suite.repetitions), [](const std::string& text) {
    return static_cast<int>(parse_whole(text, 1, 100'000));
  });
  // Google Benchmark 1.7 knows neither "0.5s" nor "100x", and later versions warn of a bare number.
  min_time = given.value("min_time", fmt::format("{}", suite.min_time), [&](std::string_view text) {
    if (text.ends_with('x')) {
      iterations = parse_whole(text.substr(0, text.size() - 1), 1, 1'000'000'000);
      return suite.min_time;
    }
    if (text.ends_with('s')) text.remove_suffix(1);
    return parse_real(text) == 0.0 ? 0.0 : parse_seconds(text);
  });
  given.value("min_warmup_time", "0",
              [](std::string_view text) { return parse_real(text) == 0.0 ? 0.0 : parse_seconds(text); });
  interleaved = given.is_on("enable_random_interleaving", true);
  list_only = given.is_on("list_tests", false);
  medians_only = repetitions > 1 && !given.find("repetitions") && !given.find("display_aggregates_only") &&
                 !given.find("report_aggregates_only");
  follows_repetition_rules = filter.empty() && !given.find("repetitions");

  std::erase_if(passed_on, [](const std::string& flag) { return flag.starts_with("--benchmark_min_time="); });
  const auto set = [&](std::string_view name, const auto& value) {
    passed_on.push_back(fmt::format("{}{}={}", prefix, name, value));
  };
  set("filter", ".");
  set("out", "/dev/null");
  set("repetitions", repetitions);
  set("min_time", fmt::format("{}{}", min_time, build::benchmark_version >= 108 ? "s" : ""));
  set("enable_random_interleaving", interleaved);
  if (!given.find("time_unit")) set("time_unit", "us");
}

}  // namespace bench_md
