#pragma once

#include <atomic>

#include "support/error.h"

namespace xetile {

/// Lets long work stop early, so that a process or worker can end while a kernel runs.
class Cancellation {
 public:
  void request() { requested_.store(true, std::memory_order_relaxed); }
  bool requested() const { return requested_.load(std::memory_order_relaxed); }
  void check() const {
    if (requested()) fail(code::kCancelled, "The work was cancelled.");
  }

 private:
  std::atomic<bool> requested_{false};
};

}  // namespace xetile
