#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <vector>

namespace xetile {

/// The process's compute threads. They spin briefly between jobs, then sleep.
class ThreadPool {
 public:
  /// `thread` is below `size()`, and no two calls that run at once share it.
  using Body = std::function<void(uint64_t item, size_t thread)>;

  static ThreadPool& shared();

  /// Sets the size of the shared pool. Has no effect once that exists.
  static void configure(size_t threads);

  /// The number of threads that run a job, the caller's included.
  size_t size() const { return size_; }

  /// Calls `body` for each item below `count`, and returns when all are done. Each thread starts on a run of its own,
  /// where it finds what the job before left in its cache, and then helps the others. If calls throw, later items are
  /// skipped and the exception of the lowest item is rethrown. `body` must not start another job.
  void forEach(uint64_t count, const Body& body);

 private:
  class Job;
  /// One thread's run of a job's items. It has a cache line to itself.
  struct alignas(64) Share {
    std::atomic<uint64_t> next{0};
    uint64_t end = 0;
  };

  explicit ThreadPool(size_t threads);
  [[noreturn]] void serve(size_t thread);

  size_t size_ = 1;
  std::vector<Share> shares_;
  std::mutex oneJobAtATime_;
  std::atomic<Job*> job_{nullptr};
  /// Threads sleep on these two, so they are as wide as a futex.
  std::atomic<uint32_t> jobsPosted_{0};
  std::atomic<uint32_t> helpers_{0};
};

}  // namespace xetile
