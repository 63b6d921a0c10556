#pragma once

#include <boost/context/fiber.hpp>
#include <boost/context/protected_fixedsize_stack.hpp>
#include <functional>

#if defined(__SANITIZE_ADDRESS__)
#define BENCH_MD_ASAN
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define BENCH_MD_ASAN
#endif
#endif

#ifdef BENCH_MD_ASAN
#include <sanitizer/common_interface_defs.h>
#endif

namespace bench_md::cuda::emulator {

/// A stack on which `body` runs each time that it is resumed after finishing. AddressSanitizer is told of
/// every switch, which Boost's fast implementation does not do.
class Fiber {
 public:
  explicit Fiber(std::function<void(Fiber&)> body) : body_(std::move(body)) {
    namespace context = boost::context;
    context::protected_fixedsize_stack allocator(stack_bytes);
    const context::stack_context stack = allocator.allocate();
    own_ = {static_cast<char*>(stack.sp) - stack.size, stack.size};
    other_ = context::fiber(std::allocator_arg, context::preallocated(stack.sp, stack.size, stack), allocator,
                            [this](context::fiber&& caller) {
                              other_ = std::move(caller);
                              arrive(nullptr, &caller_);
                              while (!retiring_) {
                                body_(*this);
                                suspend();
                              }
                              leave(nullptr, caller_);
                              return std::move(other_);
                            });
  }
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;

  /// The body must have finished.
  ~Fiber() {
    retiring_ = true;
    resume();
  }

  void resume() { switch_to(own_, nullptr); }
  void suspend() { switch_to(caller_, &caller_); }

 private:
  static constexpr std::size_t stack_bytes = 256 << 10;

  struct Stack {
    const void* bottom = nullptr;
    std::size_t size = 0;
  };

  void switch_to(const Stack& target, Stack* came_from) {
    void* frames = nullptr;
    leave(&frames, target);
    boost::context::fiber next = std::move(other_);
    other_ = std::move(next).resume();
    arrive(frames, came_from);
  }

#ifdef BENCH_MD_ASAN
  static void leave(void** frames, const Stack& target) {
    __sanitizer_start_switch_fiber(frames, target.bottom, target.size);
  }
  static void arrive(void* frames, Stack* from) {
    __sanitizer_finish_switch_fiber(frames, from != nullptr ? &from->bottom : nullptr,
                                    from != nullptr ? &from->size : nullptr);
  }
#else
  static void leave(void** /*frames*/, const Stack& /*target*/) {}
  static void arrive(void* /*frames*/, Stack* /*from*/) {}
#endif

  std::function<void(Fiber&)> body_;
  boost::context::fiber other_;  ///< Whichever of the fiber and its caller is not running.
  Stack own_;
  Stack caller_;
  bool retiring_ = false;
};

}  // namespace bench_md::cuda::emulator
