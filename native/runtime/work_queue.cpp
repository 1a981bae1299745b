#include "runtime/work_queue.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace xetile::runtime {
namespace {

/// The longest that a new job waits behind a poll, and that a finished one goes unreported while others are submitted.
constexpr std::chrono::milliseconds kPollInterval{1};
constexpr std::chrono::nanoseconds kNoPatience{0};

}  // namespace

void Progress::advanceTo(JobId job) {
  {
    const std::scoped_lock lock(mutex_);
    done_ = job;
  }
  advanced_.notify_all();
}

bool Progress::hasReached(JobId job, std::chrono::nanoseconds patience) {
  std::unique_lock lock(mutex_);
  return advanced_.wait_for(lock, patience, [&] { return done_ >= job; });
}

template <class Change>
void WorkQueue::change(const Change& apply) {
  {
    const std::scoped_lock lock(mutex_);
    apply();
    hasJob_ = !ahead_.empty() || (!isHeld_ && !jobs_.empty());
  }
  changed_.notify_one();
}

WorkQueue::WorkQueue(spirv::Executor* executor, Post post)
    : executor_(executor), post_(std::move(post)), thread_(&WorkQueue::serve, this) {}

WorkQueue::~WorkQueue() {
  change([&] {
    isStopping_ = true;
    if (running_ != nullptr) running_->request();
  });
  thread_.join();
  progress_->advanceTo(std::numeric_limits<JobId>::max());
}

void WorkQueue::push(JobId id, Task task, bool isRepeatable) {
  change([&] { jobs_.push_back({id, std::move(task), std::exchange(followed_, {}), isRepeatable}); });
  lastPushed_ = id;
}

void WorkQueue::pushAhead(JobId id, Task task) {
  change([&] { ahead_.push_back({.id = id, .task = std::move(task), .isAhead = true}); });
}

void WorkQueue::follow(const WorkQueue& other) { followed_.push_back({other.progress_, other.lastPushed_}); }

void WorkQueue::cancel(JobId id) {
  const std::scoped_lock lock(mutex_);
  if (running_ != nullptr && runningId_ == id) running_->request();
  const auto waiting = std::ranges::lower_bound(jobs_, id, {}, &Job::id);
  if (waiting != jobs_.end() && waiting->id == id) waiting->isCancelled = true;
}

void WorkQueue::resume() {
  change([&] { isHeld_ = false; });
}

void WorkQueue::serve() {
  while (!isStopping_) {
    Cancellation cancellation;
    if (std::optional<Job> job = take(cancellation)) {
      perform(std::move(*job), cancellation);
      // Asking a driver after every job would keep it from batching them.
      const bool isDue = submitted_.empty() || submitted_.front().ticket == 0 ||
                         std::chrono::steady_clock::now() - lastPoll_ > kPollInterval;
      if (isDue) retire(kNoPatience);
    } else if (submitted_.empty()) {
      sleep();
    } else {
      retire(kPollInterval);
    }
  }
}

/// It does not spin first. On a busy machine, a thread that is woken runs at once, but one that yields waits its turn.
void WorkQueue::sleep() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return hasJob_ || isStopping_; });
}

std::optional<WorkQueue::Job> WorkQueue::take(Cancellation& cancellation) {
  std::optional<Job> job;
  change([&] {
    if (!hasJob_ || isStopping_) return;
    std::deque<Job>& lane = ahead_.empty() ? jobs_ : ahead_;
    job = std::move(lane.front());
    lane.pop_front();
    runningId_ = job->id;
    running_ = &cancellation;
    if (job->isCancelled) cancellation.request();
  });
  return job;
}

void WorkQueue::perform(Job job, const Cancellation& cancellation) {
  Notice notice{job.id};
  try {
    for (const Milestone& milestone : job.after) await(milestone, cancellation);
    cancellation.check();
    job.task(cancellation, notice);
  } catch (...) {
    notice.failure = currentError();
    const bool lacksMemory = executor_ != nullptr && std::string_view(notice.failure->code) == code::kOutOfMemory;
    if (lacksMemory && std::exchange(job.isRepeatable, false)) notice = {job.id, Hold::Memory};
  }

  if (notice.hold != Hold::None) {
    // Until it hears of them, the caller keeps the tensors of jobs that are done.
    retire(kNoPatience);
    change([&] {
      running_ = nullptr;
      isHeld_ = true;
      job.isCancelled = cancellation.requested();
      jobs_.push_front(std::move(job));
    });
    return post_(std::move(notice));
  }
  change([&] { running_ = nullptr; });
  job.task = nullptr;
  submitted_.push_back({executor_ != nullptr ? executor_->submitted() : 0, job.isAhead, std::move(notice)});
}

void WorkQueue::await(const Milestone& milestone, const Cancellation& cancellation) {
  // The other queue may itself be waiting for what this one has submitted.
  while (!milestone.progress->hasReached(milestone.job, submitted_.empty() ? 10 * kPollInterval : kNoPatience)) {
    cancellation.check();
    retire(kPollInterval);
  }
}

void WorkQueue::retire(std::chrono::nanoseconds patience) {
  for (; !submitted_.empty(); submitted_.pop_front()) {
    auto& [ticket, isAhead, notice] = submitted_.front();
    try {
      if (ticket != 0) {
        lastPoll_ = std::chrono::steady_clock::now();
        if (!executor_->reach(ticket, std::exchange(patience, kNoPatience))) return;
      }
    } catch (...) {
      notice.failure = currentError();
    }
    // What waits for this job must not be reported before it.
    const JobId job = notice.job;
    post_(std::move(notice));
    if (!isAhead) progress_->advanceTo(job);
  }
}

}  // namespace xetile::runtime
