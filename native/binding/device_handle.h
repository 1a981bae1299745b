#pragma once

#include <napi.h>

#include <condition_variable>
#include <deque>
#include <mutex>

#include "runtime/device.h"
#include "runtime/work_queue.h"

namespace xetile::binding {

/// A device and its queue, which last as long as the JavaScript environment that opened them.
class DeviceHandle {
 public:
  static Napi::Value open(Napi::Env env, std::unique_ptr<runtime::Device> device);
  static DeviceHandle& from(Napi::Value value);

  runtime::Device& device() { return *device_; }

  /// The promise settles when the task has run. It resolves to `result`, which is kept alive until then.
  /// Once the device has been lost, the task fails without running.
  Napi::Promise enqueue(Napi::Env env, runtime::WorkQueue::Task task, Napi::Object result = {});

  /// The same for a task that does not touch the device, which runs even if that has been lost.
  Napi::Promise enqueueOnHost(Napi::Env env, runtime::WorkQueue::Task task, Napi::Object result = {});

  /// Blocks until all enqueued work has run. Returns whether all since the last call succeeded.
  bool finish();

 private:
  struct Pending {
    Napi::Promise::Deferred deferred;
    Napi::ObjectReference result;
  };

  static void settle(Napi::Env env, Napi::Function /*unused*/, DeviceHandle* self, Error* failure);
  using Completions = Napi::TypedThreadSafeFunction<DeviceHandle, Error, settle>;

  DeviceHandle(Napi::Env env, std::unique_ptr<runtime::Device> device);

  std::unique_ptr<runtime::Device> device_;
  /// How the device was lost, if it was. Only the queue's thread uses this.
  std::optional<std::string> loss_;
  std::deque<Pending> pending_;
  std::mutex mutex_;
  std::condition_variable taskEnded_;
  size_t unfinished_ = 0;
  bool hasFailed_ = false;
  Completions completions_;
  std::optional<runtime::WorkQueue> queue_;
};

}  // namespace xetile::binding
