#include "harness/support/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "md/io/line_reader.h"
#include "roofline/cpu_info.h"

namespace bench_md {
namespace {

constexpr int could_not_start = 127;

std::vector<char*> pointers_to(const std::vector<std::string>& texts) {
  std::vector<char*> pointers(texts.size() + 1);
  std::ranges::transform(texts, pointers.begin(),
                         [](const std::string& text) { return const_cast<char*>(text.c_str()); });
  return pointers;
}

std::vector<std::string> environment_with(const std::map<std::string, std::string>& changes) {
  std::vector<std::string> entries;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string text = *entry;
    if (!changes.contains(text.substr(0, text.find('=')))) entries.push_back(text);
  }
  for (const auto& [name, value] : changes) entries.push_back((name + '=').append(value));
  return entries;
}

std::optional<pid_t> spawn(const std::vector<std::string>& arguments, const Supervision& setting,
                           bool own_group) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  if (!setting.log.empty()) {
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, setting.log.c_str(),
                                     O_WRONLY | O_CREAT | O_TRUNC, 0600);
    posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  }
  if (!setting.folder.empty()) posix_spawn_file_actions_addchdir_np(&actions, setting.folder.c_str());
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  if (own_group) {
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  }
  const std::vector<std::string> environment = environment_with(setting.environment);
  // Under OMP_PROC_BIND this thread is bound to one place, where a child would run all its threads.
  const ThreadAffinity unbound(cpu_info().cpus);
  pid_t child = 0;
  const int error = posix_spawnp(&child, arguments.front().c_str(), &actions, &attributes,
                                 pointers_to(arguments).data(), pointers_to(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error == 0 ? std::optional(child) : std::nullopt;
}

int reap(pid_t child) {
  int status = 0;
  while (waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) return could_not_start;
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

volatile std::sig_atomic_t caught_signal = 0;

/// Holds back the signals that would end us, and raises the one that came when it goes.
class DeferredSignals {
 public:
  DeferredSignals() {
    for (std::size_t k = 0; k < signals.size(); ++k) {
      before_[k] = std::signal(signals[k], [](int signal) { caught_signal = signal; });
      if (before_[k] == SIG_IGN) std::signal(signals[k], SIG_IGN);  // As under nohup.
    }
  }
  DeferredSignals(const DeferredSignals&) = delete;
  DeferredSignals& operator=(const DeferredSignals&) = delete;
  ~DeferredSignals() {
    for (std::size_t k = 0; k < signals.size(); ++k) std::signal(signals[k], before_[k]);
    if (caught_signal != 0) std::raise(caught_signal);
  }

 private:
  static constexpr std::array signals{SIGINT, SIGTERM, SIGHUP};
  std::array<void (*)(int), signals.size()> before_{};
};

// It is left unreaped, so that its group's number cannot go to another process before we signal the group.
bool has_exited(pid_t child) {
  siginfo_t info{};
  return waitid(P_PID, child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

template <class Done>
void wait_until(double seconds, Done done) {
  const auto begin = std::chrono::steady_clock::now();
  while (!done() &&
         std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count() < seconds) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

}  // namespace

int run_process(const std::vector<std::string>& arguments, const std::filesystem::path& log) {
  const std::optional<pid_t> child = spawn(arguments, {.log = log}, /*own_group=*/false);
  return child ? reap(*child) : could_not_start;
}

std::optional<int> run_supervised(const std::vector<std::string>& arguments, const Supervision& supervision) {
  const DeferredSignals deferred;
  const std::optional<pid_t> started = spawn(arguments, supervision, /*own_group=*/true);
  if (!started) return could_not_start;
  const pid_t child = *started;
  wait_until(supervision.timeout_seconds, [&] { return has_exited(child) || caught_signal != 0; });
  const bool finished = has_exited(child);
  if (!finished) {
    // A launcher such as mpirun needs a moment to end ranks that are in groups of their own.
    constexpr double grace_seconds = 2;
    kill(-child, SIGTERM);
    wait_until(grace_seconds, [] { return false; });
  }
  kill(-child, SIGKILL);
  const int code = reap(child);
  return finished ? std::optional(code) : std::nullopt;
}

bool is_runnable(const std::string& program) {
  const auto executable = [](const std::filesystem::path& file) {
    std::error_code absent;
    return is_regular_file(file, absent) && access(file.c_str(), X_OK) == 0;
  };
  if (program.find('/') != std::string::npos) return executable(program);
  const char* path = std::getenv("PATH");
  return std::ranges::any_of(
      split(path != nullptr ? path : "/usr/bin:/bin", ":"),
      [&](std::string_view folder) { return executable(std::filesystem::path(folder) / program); });
}

}  // namespace bench_md
