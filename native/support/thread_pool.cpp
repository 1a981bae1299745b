#include "support/thread_pool.h"

#include <system_error>
#include <thread>

#include "support/spin.h"

namespace xetile {
namespace {

std::atomic<size_t> configuredThreads{0};

}  // namespace

ThreadPool& ThreadPool::shared() {
  // Never destroyed: its threads must not be joined from an exit handler while a job runs.
  static auto* const pool =
      new ThreadPool(configuredThreads != 0 ? configuredThreads.load() : std::thread::hardware_concurrency());
  return *pool;
}

void ThreadPool::configure(size_t threads) { configuredThreads = threads; }

ThreadPool::ThreadPool(size_t threads) {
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

  Job job;
  job.next = first;
  job.count = count;
  job.body = &body;
  std::unique_lock lock(mutex_);
  job_ = &job;
  ++jobsPosted_;
  lock.unlock();
  jobPosted_.notify_all();

  drain(job, 0);

  spinBriefly([&] { return helpers_ == 0; });
  lock.lock();
  job_ = nullptr;
  helpersLeft_.wait(lock, [&] { return helpers_ == 0; });
  if (job.failure) std::rethrow_exception(job.failure);
}

void ThreadPool::serve(size_t thread) {
  for (uint64_t seen = 0;;) {
    const auto hasNewJob = [&] { return jobsPosted_ != seen; };
    spinBriefly(hasNewJob);
    std::unique_lock lock(mutex_);
    jobPosted_.wait(lock, hasNewJob);
    seen = jobsPosted_;
    if (job_ == nullptr) continue;

    Job& job = *job_;
    ++helpers_;
    lock.unlock();
    drain(job, thread);
    lock.lock();
    if (--helpers_ == 0) helpersLeft_.notify_one();
  }
}

void ThreadPool::drain(Job& job, size_t thread) {
  for (uint64_t item = job.next++; item < job.count; item = job.next++) {
    try {
      (*job.body)(item, thread);
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      job.next = job.count;
      if (item > job.failedItem) continue;
      job.failedItem = item;
      job.failure = std::current_exception();
    }
  }
}

}  // namespace xetile
