#pragma once

#include <napi.h>

#include <condition_variable>
#include <mutex>
#include <vector>

#include "runtime/work_queue.h"

namespace xetile::binding {

/// Carries the notices of all of a JavaScript thread's queues to it, in the order in which they were posted.
class Mailbox {
 public:
  /// `wake` is called from the event loop when there are notices to collect.
  explicit Mailbox(Napi::Function wake);

  /// Safe on any thread, until the environment's cleanup hooks that were added after this was made have run.
  void post(runtime::Notice notice);

  /// Takes all notices, after blocking for up to `patience` while there is none.
  std::vector<runtime::Notice> collect(std::chrono::milliseconds patience);

  /// From now on, a notice that an earlier job has succeeded does not by itself wake the event loop. Waking it takes a
  /// core from the work.
  void wakeFrom(runtime::JobId job);

  /// Whether the event loop should go on for the sake of notices to come. At first it does not.
  void keepAlive(Napi::Env env, bool isWanted);

 private:
  static void wake(Napi::Env env, Napi::Function function, std::nullptr_t* /*context*/, void* /*data*/);
  bool isUrgent(const runtime::Notice& notice) const;
  /// Lets go of the lock.
  void wakeOnce(std::unique_lock<std::mutex> lock);
  using Waker = Napi::TypedThreadSafeFunction<std::nullptr_t, void, wake>;

  Waker waker_;
  std::mutex mutex_;
  std::condition_variable posted_;
  std::vector<runtime::Notice> notices_;
  runtime::JobId firstUrgent_ = 0;
  /// Whether the event loop has been woken for the notices that are here.
  bool hasWoken_ = false;
};

}  // namespace xetile::binding
