#include "harness/support/process.h"

#include <fcntl.h>
#include <omp.h>
#include <sched.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>

namespace bench_md {
namespace {

// Under OMP_PROC_BIND this thread is bound to one place. A child would inherit that, and run all its
// threads there; so while it starts, this thread may use every place.
class StartingAffinity {
 public:
  StartingAffinity() {
    sched_getaffinity(0, sizeof bound_, &bound_);
    cpu_set_t all = bound_;
    for (int place = 0; place < omp_get_num_places(); ++place) {
      std::vector<int> cpus(omp_get_place_num_procs(place));
      omp_get_place_proc_ids(place, cpus.data());
      for (const int cpu : cpus) CPU_SET(cpu, &all);
    }
    sched_setaffinity(0, sizeof all, &all);
  }
  StartingAffinity(const StartingAffinity&) = delete;
  StartingAffinity& operator=(const StartingAffinity&) = delete;
  ~StartingAffinity() { sched_setaffinity(0, sizeof bound_, &bound_); }

 private:
  cpu_set_t bound_{};
};

}  // namespace

int run_process(const std::vector<std::string>& arguments, const std::filesystem::path& log) {
  std::vector<char*> argv;
  argv.reserve(arguments.size() + 1);
  for (const std::string& argument : arguments) argv.push_back(const_cast<char*>(argument.c_str()));
  argv.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  if (!log.empty()) {
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT | O_TRUNC,
                                     0600);
    posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  }
  pid_t child = 0;
  int error = 0;
  {
    const StartingAffinity unbound;
    error = posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ);
  }
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) return 127;

  int status = 0;
  while (waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) return 127;
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

}  // namespace bench_md
