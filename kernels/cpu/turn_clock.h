#pragma once

#include <chrono>
#include <cstddef>
#include <vector>

namespace bench_md::cpu {

/// While one exists, the members of every OpenMp team take turns on the calling thread, and it times each
/// turn. That shows how a team larger than this machine would share the work.
class TurnClock {
 public:
  /// One call of OpenMp::run.
  struct Region {
    double serial_seconds;  ///< The time between the region before and this one.
    std::size_t first_turn;
    std::size_t members;
  };

  struct Record {
    std::vector<Region> regions;
    std::vector<double> turn_seconds;
  };

  /// It replaces the contents of `record`. A last region without members holds the serial time at the end.
  explicit TurnClock(Record& record) : record_(record) {
    record.regions.clear();
    record.turn_seconds.clear();
    running_ = this;
  }
  TurnClock(const TurnClock&) = delete;
  TurnClock& operator=(const TurnClock&) = delete;
  ~TurnClock() { running_ = nullptr; }

  static TurnClock* running() { return running_; }

  /// These three are called from outside `run`'s tasks. Growing the record is not timed.
  void begin_region(std::size_t members) {
    record_.regions.push_back({lap(), record_.turn_seconds.size(), members});
    record_.turn_seconds.resize(record_.turn_seconds.size() + members);
    lap();
  }
  void end_turn(std::size_t member) {
    record_.turn_seconds[record_.regions.back().first_turn + member] = lap();
  }
  void stop() { begin_region(0); }

 private:
  using Clock = std::chrono::steady_clock;

  double lap() {
    const Clock::time_point before = since_;
    since_ = Clock::now();
    return std::chrono::duration<double>(since_ - before).count();
  }

  static inline TurnClock* running_ = nullptr;
  Record& record_;
  Clock::time_point since_ = Clock::now();
};

}  // namespace bench_md::cpu
