#include "harness/tracking/history_store.h"

#include <fmt/format.h>

#include <boost/crc.hpp>
#include <fstream>
#include <functional>
#include <nlohmann/json.hpp>
#include <sstream>
#include <tuple>

#include "harness/tracking/timings.h"
#include "md/io/scenario_file.h"
#include "support/output_file.h"
#include "support/text_file.h"

namespace bench_md {
namespace {

namespace fs = std::filesystem;

constexpr const char* digest_key = "bench_md_history";
// This cannot clash with a machine's folder, because `slug` never returns an underscore.
constexpr const char* acceptance_folder = "_accepted";

std::uint32_t checksum(std::string_view text) {
  boost::crc_32_type crc;
  crc.process_bytes(text.data(), text.size());
  return crc.checksum();
}

fs::path write_once(const fs::path& folder, std::string stem, const std::string& content) {
  std::erase(stem, ':');
  stem += fmt::format("_{:08x}", checksum(content));
  std::error_code error;
  if (fs::create_directories(folder, error); error)
    throw InputError(fmt::format("{}: cannot create: {}", folder.string(), error.message()));
  for (int attempt = 1;; ++attempt) {
    fs::path file = folder / (attempt == 1 ? stem + ".json" : fmt::format("{}-{}.json", stem, attempt));
    if (exists(file)) {
      std::ifstream stream(file, std::ios::binary);
      if (std::string(std::istreambuf_iterator<char>(stream), {}) == content) return file;
      continue;  // The file of that name is damaged. Leave it, and try the next name.
    }
    try {
      write_atomically(file, [&](std::ostream& out) { out << content; });
    } catch (const InputError&) {
      // If the file exists now, another writer has just stored the same content.
      if (!exists(file)) throw;
    }
    fs::permissions(file, fs::perms::owner_write | fs::perms::group_write | fs::perms::others_write,
                    fs::perm_options::remove, error);
    return file;
  }
}

/// Returns a result that has only the method version and the configuration of the stored one. They are found
/// by searching the text, since parsing a thousand whole results would take minutes.
Json outline_of(const fs::path& file) {
  std::string text(file_size(file), ' ');
  std::ifstream(file, std::ios::binary).read(text.data(), static_cast<std::streamsize>(text.size()));
  // Returns the offset of the key's value. Quotes within a string are escaped, so no string looks like a key.
  const auto after_key = [&](const std::string& key, std::size_t from) {
    const std::string quoted = '"' + key + '"';
    const std::boyer_moore_horspool_searcher searcher(quoted.begin(), quoted.end());
    for (auto at = text.begin() + static_cast<std::ptrdiff_t>(from); at != text.end();) {
      at = searcher(at, text.end()).second;
      const std::size_t next = text.find_first_not_of(" \t\r\n", static_cast<std::size_t>(at - text.begin()));
      if (next != std::string::npos && text[next] == ':') return next + 1;
    }
    return std::string::npos;
  };
  Json outline{{"benchmarks", Json::array()}};
  const std::size_t ours = after_key("bench_md", 0);
  if (ours == std::string::npos) return outline;
  // Ours is an object. Another program may have a text under this key in its context.
  if (text.find_first_not_of(" \t\r\n", ours) != text.find('{', ours)) return outline;
  outline["bench_md"] = Json::object();
  for (const std::string key : {"method_version", "configuration"}) {
    const std::size_t value = after_key(key, ours);
    if (value == std::string::npos) continue;
    std::istringstream rest(text.substr(value));
    rest >> outline["bench_md"][key];
  }
  return outline;
}

Night checked_night(const Json& head, const fs::path& file) {
  if (head.at("schema_version") > schema_version) throw InputError("it needs a later bench_md");
  if (head.at("checksum") != checksum(head.at("night").dump()))
    throw InputError("its digest does not match its checksum");
  Night night = parse_night(head.at("night"));
  if (head.at("night").contains("method_version")) return night;
  // Earlier releases wrote digests without the method version and the scenarios, so the result supplies them.
  Timings outline = timings_in(JsonInput::parse(outline_of(file).dump(), file.string()), file);
  night.method_version = outline.method_version;
  night.scenarios = std::move(outline.scenarios);
  return night;
}

/// Reads the night from the file's first line alone. The result is unset if that line is not a digest, or if
/// the rest of the file does not have the length that it records.
std::optional<Night> read_digest(const fs::path& file) {
  std::string line;
  std::getline(std::ifstream(file, std::ios::binary), line);
  if (!line.starts_with(fmt::format("{{\"{}\":", digest_key)) || !line.ends_with(',')) return std::nullopt;
  line.back() = '}';
  const Json head = Json::parse(line, [](int depth, auto, auto&) { return depth < 8; }).at(digest_key);
  if (head.at("result_bytes") != file_size(file) - line.size() - 1) return std::nullopt;
  return checked_night(head, file);
}

// Without a usable digest the whole file is parsed. That happens if it was copied in by hand, or if its line
// ends have been changed.
Night read_night(const fs::path& file) {
  std::optional<Night> night = read_digest(file);
  if (!night) {
    const std::string text = with_nan_as_null(read_text(file, max_json_bytes));
    const JsonInput root = JsonInput::parse(text, file.string());
    night = root.find(digest_key) ? checked_night(Json::parse(text, nullptr, true, true).at(digest_key), file)
                                  : night_of(root, file);
    if (night->time.empty()) throw InputError("it has no date");
  }
  night->file = file;
  return *night;
}

// Two releases write different digests, so a result that both have stored is in two files. It counts once.
void sort_and_drop_copies(std::vector<Night>& nights) {
  std::ranges::stable_sort(nights, {}, &Night::time);
  const auto contents = [](const Night& night) {
    return std::tie(night.time, night.commit, night.seconds, night.failures, night.method_version);
  };
  const auto same = [&](const Night& a, const Night& b) { return contents(a) == contents(b); };
  nights.erase(std::unique(nights.begin(), nights.end(), same), nights.end());
}

void read_acceptances(const fs::path& file, History& history) {
  const JsonInput root = JsonInput::read(file);
  require_known_version(root);
  for (const JsonInput& one : root.at("accepted").array())
    history.acceptances.push_back({one.at("machine").text(), one.at("benchmark").text(),
                                   one.at("until").text(), one.at("seconds").positive()});
}

}  // namespace

fs::path HistoryStore::add(const Night& night, const std::string& result_text) const {
  Json result = Json::parse(result_text, nullptr, true, /*ignore_comments=*/true);
  result.erase(digest_key);
  const std::string rest = result.dump().substr(1) + '\n';
  const Json digest = Json::parse(to_text(describe(night)));
  const Json head{{"schema_version", schema_version},
                  {"result_bytes", rest.size()},
                  {"checksum", checksum(digest.dump())},
                  {"night", digest}};
  return write_once(folder_ / slug(night.machine), night.time + '_' + slug(night.commit).substr(0, 12),
                    fmt::format("{{\"{}\":{},\n{}", digest_key, head.dump(), rest));
}

void HistoryStore::accept(const std::vector<Acceptance>& acceptances, const std::string& reason) const {
  Json document{{"schema_version", schema_version}, {"reason", reason}};
  for (const auto& [machine, benchmark, until, seconds] : acceptances)
    document["accepted"].push_back(
        {{"machine", machine}, {"benchmark", benchmark}, {"until", until}, {"seconds", seconds}});
  write_once(folder_ / acceptance_folder, utc_now(), to_text(document));
}

History HistoryStore::read() const {
  if (std::error_code absent; !is_directory(folder_, absent))
    throw InputError(folder_.string() + ": no such history; 'history add' makes one");
  std::vector<fs::path> files;
  for (fs::recursive_directory_iterator entry(folder_), end; entry != end; ++entry) {
    if (entry->path().filename().string().starts_with('.')) {
      entry.disable_recursion_pending();  // Hidden folders, such as .git, are skipped.
    } else if (entry->path().extension() == ".json") {
      files.push_back(entry->path());
    }
  }
  std::ranges::sort(files);
  History history;
  for (const fs::path& file : files) {
    try {
      if (file.parent_path().filename() == acceptance_folder) {
        read_acceptances(file, history);
        continue;
      }
      Night night = read_night(file);
      history.nights[night.machine].push_back(std::move(night));
    } catch (const std::exception& error) {
      const std::string cause = error.what();
      history.damaged.push_back(cause.starts_with(file.string()) ? cause : file.string() + ": " + cause);
    }
  }
  for (auto& [machine, nights] : history.nights) sort_and_drop_copies(nights);
  return history;
}

}  // namespace bench_md
