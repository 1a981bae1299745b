#pragma once

#include <napi.h>

#include "binding/allocations.h"
#include "binding/mailbox.h"
#include "runtime/device.h"
#include "runtime/work_queue.h"

namespace xetile::binding {

/// A device and its queue, which last until they are closed or their JavaScript environment ends.
class DeviceHandle {
 public:
  DeviceHandle(Napi::Value mailbox, std::unique_ptr<runtime::Device> opened);

  static Napi::Value open(Napi::Value mailbox, std::unique_ptr<runtime::Device> device);
  /// Throws once it has been closed.
  static DeviceHandle& from(Napi::Value value);
  static void close(Napi::Value value);

  // The queue comes last, so that it stops before the rest goes.
  const std::unique_ptr<runtime::Device> device;
  const std::shared_ptr<Allocations> allocations;
  /// The launch that the queue is holding. Its thread sets this before it says so.
  std::shared_ptr<runtime::Invocation> held;
  runtime::WorkQueue queue;
};

inline runtime::JobId toJobId(Napi::Value value) {
  return static_cast<runtime::JobId>(value.As<Napi::Number>().Int64Value());
}

}  // namespace xetile::binding
