#pragma once

#include <functional>
#include <string>

namespace bench_md {

/// One option of the command line. Whatever it sets describes it.
struct Option {
  std::string name;  ///< "--flag", or a bare word for a positional argument.
  std::string
      value_name;  ///< Empty for a switch. Ending in "..." takes several values; in [] it is optional.
  std::string help;
  /// Throws InputError for a bad value; the flag's name is put in front of the message.
  std::function<void(const std::string&)> take;
  bool required = false;
};

}  // namespace bench_md
