#include "md/io/output_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "md/errors.h"

namespace bench_md {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const fs::path& path, int error) {
  throw InputError(fmt::format("{}: cannot write: {}", path.string(), std::strerror(error)));
}

// A rename would replace a device or a pipe instead of writing to it.
bool is_stream(const fs::path& path) {
  std::error_code absent;
  return fs::is_other(path, absent);
}

class PendingFile {
 public:
  explicit PendingFile(const fs::path& path) : shown_(path) {
    std::error_code error;
    target_ = fs::weakly_canonical(path, error);  // Write through a symbolic link, not over it.
    if (error) fail(path, error.value());
    if (path.empty()) fail(path, ENOENT);
    if (fs::is_directory(target_, error)) fail(path, EISDIR);
    if (fs::exists(target_, error) && access(target_.c_str(), W_OK) != 0) fail(path, errno);
    temporary_ = fmt::format("{}.{}.tmp", target_.string(), getpid());
    descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (descriptor_ < 0) fail(path, errno);
  }
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile() {
    close(descriptor_);
    unlink(temporary_.c_str());
  }

  const fs::path& temporary() const { return temporary_; }

  void commit() {
    std::error_code absent;
    const fs::file_status earlier = fs::status(target_, absent);
    if (!absent) fs::permissions(temporary_, earlier.permissions(), absent);
    if (fsync(descriptor_) != 0 || rename(temporary_.c_str(), target_.c_str()) != 0) fail(shown_, errno);
  }

 private:
  fs::path shown_;
  fs::path target_;
  fs::path temporary_;
  int descriptor_ = -1;
};

}  // namespace

void require_writable(const fs::path& path) {
  if (!is_stream(path)) const PendingFile probe(path);
}

void write_atomically(const fs::path& path, const std::function<void(std::ostream&)>& write) {
  const auto write_to = [&](const fs::path& destination) {
    std::ofstream stream(destination, std::ios::binary);
    write(stream);
    stream.close();
    if (!stream) fail(path, errno);
  };
  if (is_stream(path)) return write_to(path);
  PendingFile pending(path);
  write_to(pending.temporary());
  pending.commit();
}

}  // namespace bench_md
