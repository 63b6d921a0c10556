#pragma once

#include <string_view>

namespace bench_md {

/// Whether standard error is a terminal. If not, there is no progress line.
bool progress_visible();

/// Replaces the progress line.
void show_progress(std::string_view text);
void clear_progress();

/// A warning or an error, on standard error.
void print_note(std::string_view message);

/// The same, even on a rank whose other output is discarded.
void print_error(std::string_view message);

}  // namespace bench_md
