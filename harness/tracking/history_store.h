#pragma once

#include "harness/tracking/night.h"

namespace bench_md {

/// A series may be this slow, by changes that began up to this time.
struct Acceptance {
  std::string machine;
  std::string benchmark;
  std::string until;
  double seconds = 0;
};

struct History {
  std::map<std::string, std::vector<Night>> nights;  ///< By machine, oldest first.
  std::vector<Acceptance> acceptances;
  std::vector<std::string> damaged;  ///< Each names its file and the cause.
};

/// Files are only ever added, whole and under names made from their content. So writers need no lock, and one
/// that is killed leaves at most a .tmp file, which no reader looks at.
class HistoryStore {
 public:
  explicit HistoryStore(std::filesystem::path folder) : folder_(std::move(folder)) {}

  /// Stores the result's JSON with the night's digest as its first line. Returns the file, which may have
  /// been there already.
  std::filesystem::path add(const Night& night, const std::string& result_text) const;
  void accept(const std::vector<Acceptance>& acceptances, const std::string& reason) const;

  History read() const;

 private:
  std::filesystem::path folder_;
};

}  // namespace bench_md
