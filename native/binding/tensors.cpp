#include <algorithm>

#include "binding/device_handle.h"
#include "binding/values.h"
#include "cpu/convert.h"
#include "runtime/transfer.h"

namespace xetile::binding {
namespace {

Napi::Value allocate(const Napi::CallbackInfo& info) {
  const DeviceHandle& handle = DeviceHandle::from(info[0]);
  return handle.allocations->hold(handle.device->allocate(static_cast<size_t>(toInteger(info[1]))));
}

Napi::Value release(const Napi::CallbackInfo& info) {
  Allocations::release(info[0]);
  return info.Env().Undefined();
}

Napi::Value collectGarbage(const Napi::CallbackInfo& info) {
  DeviceHandle::from(info[0]).allocations->collectGarbage();
  return info.Env().Undefined();
}

/// Runs on the calling thread, so that no other ever reads a JavaScript buffer.
Napi::Value fill(const Napi::CallbackInfo& info) {
  const View destination = toView(info[0]);
  if (!destination.memory()->isOnHost()) fail(code::kInvalidArgument, "Bytes can be copied only into host memory.");
  cpu::convertTensor(borrowView(info[1], toElement(info[2]), destination.layout().shape), destination);
  return info.Env().Undefined();
}

Napi::Value zero(const Napi::CallbackInfo& info) {
  DeviceHandle& handle = DeviceHandle::from(info[0]);
  handle.queue.push(toJobId(info[1]), [memory = Allocations::memoryOf(info[2]), executor = handle.device->executor()](
                                          const Cancellation& cancellation, runtime::Notice& /*notice*/) {
    if (executor != nullptr) return executor->zero({memory, 0}, memory->size(), cancellation);
    std::fill_n(memory->address(), memory->size(), std::byte{0});
  });
  return info.Env().Undefined();
}

Napi::Value enqueueTransfer(const Napi::CallbackInfo& info, const View& source, const View& destination) {
  if (source.layout().shape != destination.layout().shape)
    fail(code::kShapeMismatch, "A copy needs tensors of one shape.");
  DeviceHandle& handle = DeviceHandle::from(info[0]);
  const auto task = [source, destination, executor = handle.device->executor()](const Cancellation& cancellation,
                                                                                runtime::Notice& /*notice*/) {
    runtime::transfer(source, destination, executor, cancellation);
  };
  // A copy within one tensor may have overwritten part of its source before it failed.
  handle.queue.push(toJobId(info[1]), task, source.memory() != destination.memory());
  return info.Env().Undefined();
}

Napi::Value copy(const Napi::CallbackInfo& info) { return enqueueTransfer(info, toView(info[2]), toView(info[3])); }

/// The caller keeps the buffer and lets no other code see it until the job is done, so it cannot be detached.
Napi::Value read(const Napi::CallbackInfo& info) {
  const View source = toView(info[2]);
  return enqueueTransfer(info, source, borrowView(info[3], toElement(info[4]), source.layout().shape));
}

}  // namespace

void defineTensorFunctions(Napi::Object exports) {
  define(exports, "allocate", allocate);
  define(exports, "release", release);
  define(exports, "collectGarbage", collectGarbage);
  define(exports, "fill", fill);
  define(exports, "zero", zero);
  define(exports, "copy", copy);
  define(exports, "read", read);
}

}  // namespace xetile::binding
