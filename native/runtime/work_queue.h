#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "runtime/device.h"

namespace xetile::runtime {

/// The caller numbers its jobs in rising order, from 1.
using JobId = uint64_t;

/// Why a job is not done yet. It and all after it wait for `resume`, when it runs again.
enum class Hold : uint8_t {
  None,
  /// It is a launch that the device is not trusted with.
  Admission,
  /// The executor's memory is full, and some of that may be garbage.
  Memory,
};

/// What a queue says of a job.
struct Notice {
  JobId job = 0;
  Hold hold = Hold::None;
  std::optional<Error> failure = std::nullopt;
  std::shared_ptr<std::chrono::nanoseconds> kernelTime = nullptr;
  std::optional<Paths> paths = std::nullopt;
  std::optional<Spill> spill = std::nullopt;
};

/// How far a queue has got, for other queues to wait on.
class Progress {
 public:
  void advanceTo(JobId job);
  bool hasReached(JobId job, std::chrono::nanoseconds patience);

 private:
  std::mutex mutex_;
  std::condition_variable advanced_;
  JobId done_ = 0;
};

/// Runs jobs in order on a thread of its own. It starts each without waiting for the executor to finish those before.
class WorkQueue {
 public:
  /// A task fills in the notice, and throws if it fails.
  using Task = std::function<void(const Cancellation&, Notice&)>;
  /// Called on the queue's thread, once the job has let go of what it held.
  using Post = std::function<void(Notice)>;

  /// Without an executor, a job is done when its task returns.
  WorkQueue(spirv::Executor* executor, Post post);
  WorkQueue(const WorkQueue&) = delete;
  WorkQueue& operator=(const WorkQueue&) = delete;
  /// Cancels the running task, waits for it, and drops the rest.
  ~WorkQueue();

  // One thread calls these.
  /// A task that can be repeated after a failure is held, once, if the executor runs out of memory.
  void push(JobId id, Task task, bool isRepeatable = true);
  /// For work that decides what becomes of a held job. It goes before all that waits.
  void pushAhead(JobId id, Task task);
  /// The next job that is pushed waits until `other` has done what it has now. A job waits only for older ones, so no
  /// two queues can wait for each other.
  void follow(const WorkQueue& other);
  /// The job fails with CANCELLED, unless it has been handed to the executor.
  void cancel(JobId id);
  void resume();

 private:
  struct Milestone {
    std::shared_ptr<Progress> progress;
    JobId job;
  };
  struct Job {
    JobId id;
    Task task;
    std::vector<Milestone> after = {};
    bool isRepeatable = false;
    bool isAhead = false;
    bool isCancelled = false;
  };
  struct Submitted {
    spirv::Ticket ticket;
    bool isAhead;
    Notice notice;
  };

  template <class Change>
  void change(const Change& apply);
  void serve();
  void sleep();
  std::optional<Job> take(Cancellation& cancellation);
  void perform(Job job, const Cancellation& cancellation);
  void await(const Milestone& milestone, const Cancellation& cancellation);
  /// Posts the submitted jobs that are done, after waiting for the oldest for up to `patience`.
  void retire(std::chrono::nanoseconds patience);

  spirv::Executor* executor_;
  Post post_;
  std::shared_ptr<Progress> progress_ = std::make_shared<Progress>();

  // The pushing thread's.
  JobId lastPushed_ = 0;
  std::vector<Milestone> followed_;

  // Under the mutex.
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  std::deque<Job> ahead_;
  bool isHeld_ = false;
  JobId runningId_ = 0;
  Cancellation* running_ = nullptr;
  bool hasJob_ = false;
  /// This one may be read without it.
  std::atomic<bool> isStopping_{false};

  // The queue's thread's.
  std::deque<Submitted> submitted_;
  std::chrono::steady_clock::time_point lastPoll_;

  std::thread thread_;
};

}  // namespace xetile::runtime
