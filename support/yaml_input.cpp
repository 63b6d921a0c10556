#include "support/yaml_input.h"

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "support/errors.h"
#include "support/text.h"
#include "support/text_file.h"

namespace bench_md {
namespace {

using nlohmann::json;

constexpr std::size_t max_yaml_bytes = 16 << 20;
// These limit the expanded document, as nested aliases can make a few lines stand for billions of values.
constexpr std::size_t max_values = 200'000;
constexpr std::size_t max_expanded_bytes = 4 * max_yaml_bytes;

json scalar_of(const YAML::Node& node) {
  const std::string& text = node.Scalar();
  if (const std::optional<double> number = parse_real(text); number && std::isfinite(*number)) return *number;
  if (bool flag = false; YAML::convert<bool>::decode(node, flag)) return flag;
  return text;
}

class Converter {
 public:
  explicit Converter(std::string source) : source_(std::move(source)) {}

  JsonInput convert(const YAML::Node& root) {
    json document = value_of(root, "", root.Mark(), 0);
    return JsonInput::of(source_, std::move(document), std::move(lines_));
  }

  [[noreturn]] void fail(const YAML::Mark& mark, std::string_view cause) const {
    throw InputError(fmt::format("{}:{}: {}", source_, line_of(mark), cause));
  }

 private:
  static std::size_t line_of(const YAML::Mark& mark) {
    return static_cast<std::size_t>(std::max(mark.line, 0)) + 1;
  }

  json value_of(const YAML::Node& node, const std::string& pointer, const YAML::Mark& mark,
                std::size_t depth) {
    if (depth > max_nesting) fail(mark, fmt::format("nested deeper than {} levels", max_nesting));
    bytes_ += pointer.size() + (node.IsScalar() ? node.Scalar().size() : 0);
    if (++values_ > max_values || bytes_ > max_expanded_bytes) {
      fail(mark, fmt::format("more than {} values or {} MiB, counting each use of an alias", max_values,
                             max_expanded_bytes >> 20));
    }
    lines_[pointer] = line_of(mark);
    if (node.IsScalar()) return scalar_of(node);
    if (node.IsMap()) return object_of(node, pointer, depth);
    if (!node.IsSequence()) return nullptr;
    json items = json::array();
    for (const YAML::Node& item : node)
      items.push_back(value_of(item, pointer + '\n' + std::to_string(items.size()), item.Mark(), depth + 1));
    return items;
  }

  json object_of(const YAML::Node& node, const std::string& pointer, std::size_t depth) {
    json object = json::object();
    // The entries of a merge key ("<<") are added first, so that the map's own keys override them.
    for (const auto& member : node) {
      if (member.first.Scalar() != "<<") continue;
      object = value_of(member.second, pointer, member.first.Mark(), depth + 1);
      if (!object.is_object()) fail(member.first.Mark(), "'<<' must refer to one map");
    }
    std::set<std::string> keys;
    for (const auto& member : node) {
      const std::string& key = member.first.Scalar();
      if (!keys.insert(key).second) fail(member.first.Mark(), "duplicate key " + in_quotes(key));
      if (key != "<<")
        object[key] = value_of(member.second, (pointer + '\n').append(key), member.first.Mark(), depth + 1);
    }
    return object;
  }

  std::string source_;
  std::map<std::string, std::size_t> lines_;
  std::size_t values_ = 0;
  std::size_t bytes_ = 0;
};

// Some editors indent with tabs. The parser then fails only later, with a message about something else.
void refuse_tab_indents(std::string_view text, const Converter& converter) {
  YAML::Mark mark;
  for (std::size_t start = 0; start < text.size(); ++mark.line) {
    const std::string_view line = text.substr(start, text.find('\n', start) - start);
    const std::size_t first = line.find_first_not_of(" \t");
    if (first != std::string_view::npos && line[first] != '#' && line.find('\t') < first)
      converter.fail(mark, "not valid YAML: this line is indented with a tab; use spaces");
    start += line.size() + 1;
  }
}

}  // namespace

JsonInput read_yaml(const std::filesystem::path& path) {
  Converter converter(path.string());
  const std::string text = read_text(path, max_yaml_bytes);
  try {
    return converter.convert(YAML::Load(text));
  } catch (const YAML::Exception& error) {
    refuse_tab_indents(text, converter);
    // yaml-cpp reports nesting beyond its limit with the message for a bad file.
    const bool too_deep = error.msg == YAML::ErrorMsg::BAD_FILE;
    converter.fail(error.mark, too_deep ? "nested too deeply" : "not valid YAML: " + error.msg);
  }
}

}  // namespace bench_md
