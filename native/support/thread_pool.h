#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>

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

  /// Calls `body` for each item below `count`, and returns when all are done. If calls throw, later items are
  /// skipped and the exception of the lowest item is rethrown. `body` must not start another job.
  void forEach(uint64_t count, const Body& body);

 private:
  struct Job {
    uint64_t count = 0;
    const Body* body = nullptr;
    std::atomic<uint64_t> next{0};
    std::exception_ptr failure;
    uint64_t failedItem = UINT64_MAX;
  };

  explicit ThreadPool(size_t threads);
  [[noreturn]] void serve(size_t thread);
  void drain(Job& job, size_t thread);

  size_t size_ = 1;
  std::mutex oneJobAtATime_;
  std::mutex mutex_;
  std::condition_variable jobPosted_;
  std::condition_variable helpersLeft_;
  Job* job_ = nullptr;
  std::atomic<uint64_t> jobsPosted_{0};
  std::atomic<size_t> helpers_{0};
};

}  // namespace xetile
