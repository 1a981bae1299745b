#include "binding/device_handle.h"
#include "binding/values.h"
#include "runtime/transfer.h"

namespace xetile::binding {
namespace {

Napi::Value allocate(const Napi::CallbackInfo& info) {
  auto memory = DeviceHandle::from(info[0]).device().allocate(static_cast<size_t>(toInteger(info[1])));
  return Handle<Allocation>::wrap(info.Env(), std::make_unique<Allocation>(info.Env(), std::move(memory)));
}

Napi::Value release(const Napi::CallbackInfo& info) {
  Handle<Allocation>::unwrap(info[0]).release();
  return info.Env().Undefined();
}

/// Runs on the calling thread, so that no other ever reads a JavaScript buffer.
Napi::Value fill(const Napi::CallbackInfo& info) {
  const View destination = toView(info[0]);
  const Layout layout = Layout::dense(toElement(info[2]), destination.layout().shape);
  const std::span<std::byte> bytes = toBytes(info[1]);
  if (!destination.memory()->isOnHost() || reinterpret_cast<uintptr_t>(bytes.data()) % byteSize(layout.element) != 0) {
    fail(code::kInvalidArgument, "Only aligned bytes can be copied, and only into host memory.");
  }
  runtime::transfer(View(borrowHostMemory(bytes), layout), destination, nullptr, {});
  return info.Env().Undefined();
}

Napi::Promise enqueueTransfer(const Napi::CallbackInfo& info, const View& source, const View& destination,
                              Napi::Object result = {}) {
  if (source.layout().shape != destination.layout().shape)
    fail(code::kShapeMismatch, "A copy needs tensors of one shape.");
  DeviceHandle& handle = DeviceHandle::from(info[0]);
  const auto task = [source, destination, executor = handle.device().executor()](const Cancellation& cancellation) {
    runtime::transfer(source, destination, executor, cancellation);
    if (executor != nullptr) executor->finish(cancellation);
  };
  return handle.enqueue(info.Env(), task, result);
}

Napi::Value copy(const Napi::CallbackInfo& info) { return enqueueTransfer(info, toView(info[1]), toView(info[2])); }

/// The caller makes the buffer and lets no other code see it until the promise settles, so it cannot be detached.
Napi::Value read(const Napi::CallbackInfo& info) {
  const View source = toView(info[1]);
  const View destination(borrowHostMemory(toBytes(info[2])), Layout::dense(toElement(info[3]), source.layout().shape));
  return enqueueTransfer(info, source, destination, info[2].As<Napi::Object>());
}

}  // namespace

void defineTensorFunctions(Napi::Object exports) {
  define(exports, "allocate", allocate);
  define(exports, "release", release);
  define(exports, "fill", fill);
  define(exports, "copy", copy);
  define(exports, "read", read);
}

}  // namespace xetile::binding
