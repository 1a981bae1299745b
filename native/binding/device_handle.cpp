#include "binding/device_handle.h"

#include <utility>

#include "binding/values.h"

namespace xetile::binding {

DeviceHandle::DeviceHandle(Napi::Env env, std::unique_ptr<runtime::Device> device)
    : device_(std::move(device)),
      completions_(Completions::New(env, "xetile", 0, 1, this,
                                    [](Napi::Env /*env*/, void* /*data*/, DeviceHandle* self) { delete self; })) {
  // An idle device does not keep the process alive.
  completions_.Unref(env);
  queue_.emplace([this, completions = completions_](std::optional<Error> failure) {
    {
      const std::scoped_lock lock(mutex_);
      --unfinished_;
      hasFailed_ |= failure.has_value();
    }
    taskEnded_.notify_one();
    auto owned = failure ? std::make_unique<Error>(std::move(*failure)) : nullptr;
    if (completions.NonBlockingCall(owned.get()) == napi_ok) [[maybe_unused]]
      const Error* posted = owned.release();
  });
  // Hooks run last first, so the queue stops before Node closes the function that it posts to.
  env.AddCleanupHook([this] { queue_.reset(); });
}

Napi::Value DeviceHandle::open(Napi::Env env, std::unique_ptr<runtime::Device> device) {
  return Handle<DeviceHandle*>::wrap(env, std::make_unique<DeviceHandle*>(new DeviceHandle(env, std::move(device))));
}

DeviceHandle& DeviceHandle::from(Napi::Value value) { return *Handle<DeviceHandle*>::unwrap(value); }

Napi::Promise DeviceHandle::enqueue(Napi::Env env, runtime::WorkQueue::Task task, Napi::Object result) {
  // A loss voids all of the device's memory, and a driver need not say so again when that is read.
  auto guarded = [this, task = std::move(task)](const Cancellation& cancellation) {
    if (loss_) fail(code::kDeviceLost, *loss_);
    try {
      task(cancellation);
    } catch (const Error& error) {
      if (std::string_view(error.code) == code::kDeviceLost) loss_ = error.what();
      throw;
    }
  };
  return enqueueOnHost(env, std::move(guarded), result);
}

Napi::Promise DeviceHandle::enqueueOnHost(Napi::Env env, runtime::WorkQueue::Task task, Napi::Object result) {
  if (!queue_) fail(code::kCancelled, "The device has been closed.");
  if (pending_.empty()) completions_.Ref(env);
  pending_.push_back(
      {Napi::Promise::Deferred::New(env), result.IsEmpty() ? Napi::ObjectReference() : Napi::Persistent(result)});
  {
    const std::scoped_lock lock(mutex_);
    ++unfinished_;
  }
  queue_->push(std::move(task));
  return pending_.back().deferred.Promise();
}

bool DeviceHandle::finish() {
  std::unique_lock lock(mutex_);
  taskEnded_.wait(lock, [&] { return unfinished_ == 0; });
  return !std::exchange(hasFailed_, false);
}

void DeviceHandle::settle(Napi::Env env, Napi::Function /*unused*/, DeviceHandle* self, Error* failure) {
  const std::unique_ptr<Error> owned(failure);
  if (env == nullptr) return;
  const Pending pending = std::move(self->pending_.front());
  self->pending_.pop_front();
  try {
    if (self->pending_.empty()) self->completions_.Unref(env);
    if (failure != nullptr) return pending.deferred.Reject(toJs(env, *failure).Value());
    pending.deferred.Resolve(pending.result.IsEmpty() ? env.Undefined() : pending.result.Value());
  } catch (const Napi::Error&) {  // NOLINT(bugprone-empty-catch)
    // The worker is being terminated, and no one is left to tell.
  }
}

}  // namespace xetile::binding
