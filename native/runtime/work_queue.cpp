#include "runtime/work_queue.h"

#include "support/spin.h"

namespace xetile::runtime {

WorkQueue::WorkQueue(OnDone onDone) : onDone_(std::move(onDone)), thread_(&WorkQueue::serve, this) {}

WorkQueue::~WorkQueue() {
  {
    const std::scoped_lock lock(mutex_);
    cancellation_.request();
  }
  changed_.notify_one();
  thread_.join();
}

void WorkQueue::push(Task task) {
  {
    const std::scoped_lock lock(mutex_);
    tasks_.push_back(std::move(task));
    ++waiting_;
  }
  changed_.notify_one();
}

void WorkQueue::serve() {
  const auto isWanted = [&] { return waiting_ > 0 || cancellation_.requested(); };
  while (true) {
    spinBriefly(isWanted);
    std::unique_lock lock(mutex_);
    changed_.wait(lock, isWanted);
    if (cancellation_.requested()) return;
    Task task = std::move(tasks_.front());
    tasks_.pop_front();
    --waiting_;
    lock.unlock();

    std::optional<Error> failure;
    try {
      task(cancellation_);
    } catch (...) {
      failure = currentError();
    }
    task = nullptr;
    onDone_(std::move(failure));
  }
}

}  // namespace xetile::runtime
