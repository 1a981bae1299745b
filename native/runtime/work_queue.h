#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "support/cancellation.h"

namespace xetile::runtime {

/// Runs tasks in order on a thread of its own.
class WorkQueue {
 public:
  using Task = std::function<void(const Cancellation&)>;
  /// Called on the queue's thread after each task, once the task has let go of what it held.
  using OnDone = std::function<void(std::optional<Error>)>;

  explicit WorkQueue(OnDone onDone);
  WorkQueue(const WorkQueue&) = delete;
  WorkQueue& operator=(const WorkQueue&) = delete;
  /// Cancels the running task, waits for it, and drops the rest.
  ~WorkQueue();

  void push(Task task);

 private:
  void serve();

  OnDone onDone_;
  Cancellation cancellation_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Task> tasks_;
  std::atomic<size_t> waiting_{0};
  std::thread thread_;
};

}  // namespace xetile::runtime
