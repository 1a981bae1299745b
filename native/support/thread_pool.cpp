#include "support/thread_pool.h"

#include <algorithm>
#include <chrono>
#include <exception>
#include <span>
#include <system_error>
#include <thread>

namespace xetile {
namespace {

std::atomic<size_t> configuredThreads{0};

/// Polls for about as long as it takes to wake a sleeping thread, so that back-to-back work never pays for that. It
/// yields meanwhile, since the thread that enqueues the next job may need this core.
uint32_t awaitChange(const std::atomic<uint32_t>& value, uint32_t seen) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
  while (value == seen && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
  value.wait(seen);
  return value;
}

}  // namespace

class ThreadPool::Job {
 public:
  Job(uint64_t first, uint64_t end, std::span<Share> shares, const Body& body) : shares_(shares), body_(body) {
    for (size_t thread = 0; thread < shares.size(); ++thread) {
      const uint64_t threadsLeft = shares.size() - thread;
      shares[thread].next.store(first, std::memory_order_relaxed);
      shares[thread].end = first += (end - first + threadsLeft - 1) / threadsLeft;
    }
  }

  /// Other shares are taken from the lowest, so an item that waits for an earlier one never waits in vain.
  void work(size_t thread) {
    drain(shares_[thread], thread);
    for (Share& share : shares_) drain(share, thread);
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void drain(Share& share, size_t thread) {
    while (share.next.load(std::memory_order_relaxed) < share.end) {
      const uint64_t item = share.next.fetch_add(1, std::memory_order_relaxed);
      if (item >= share.end || item > failedItem_.load(std::memory_order_relaxed)) return;
      try {
        body_(item, thread);
      } catch (...) {
        const std::scoped_lock lock(mutex_);
        if (item > failedItem_) return;
        failedItem_ = item;
        failure_ = std::current_exception();
      }
    }
  }

  std::span<Share> shares_;
  const Body& body_;
  std::atomic<uint64_t> failedItem_{UINT64_MAX};
  std::mutex mutex_;
  std::exception_ptr failure_;
};

ThreadPool& ThreadPool::shared() {
  // Never destroyed: its threads must not be joined from an exit handler while a job runs.
  static auto* const pool =
      new ThreadPool(configuredThreads != 0 ? configuredThreads.load() : std::thread::hardware_concurrency());
  return *pool;
}

void ThreadPool::configure(size_t threads) { configuredThreads = threads; }

ThreadPool::ThreadPool(size_t threads) : shares_(std::max<size_t>(threads, 1)) {
  for (; size_ < threads; ++size_) {
    try {
      std::thread(&ThreadPool::serve, this, size_).detach();
    } catch (const std::system_error&) {
      break;  // A process limit was reached, and fewer threads do the same work.
    }
  }
}

void ThreadPool::forEach(uint64_t count, const Body& body) {
  // While another thread's job has the pool, this one goes on alone: that job may never end.
  std::unique_lock turn(oneJobAtATime_, std::defer_lock);
  uint64_t first = 0;
  while (first < count && (count - first == 1 || size_ == 1 || !turn.try_lock())) body(first++, 0);
  if (first == count) return;

  Job job(first, count, std::span(shares_).first(size_), body);
  job_ = &job;
  ++jobsPosted_;
  jobsPosted_.notify_all();
  job.work(0);

  // A helper counts itself before it looks for the job, so one that comes after this finds none.
  job_ = nullptr;
  for (uint32_t helpers = helpers_; helpers != 0;) helpers = awaitChange(helpers_, helpers);
  job.rethrow();
}

void ThreadPool::serve(size_t thread) {
  for (uint32_t seen = 0;;) {
    seen = awaitChange(jobsPosted_, seen);
    ++helpers_;
    if (Job* job = job_) job->work(thread);
    if (--helpers_ == 0) helpers_.notify_one();
  }
}

}  // namespace xetile
