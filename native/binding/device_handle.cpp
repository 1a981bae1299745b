#include "binding/device_handle.h"

#include <utility>

#include "binding/values.h"

namespace xetile::binding {
namespace {

/// Empty once the device has been closed.
using Slot = std::optional<DeviceHandle>;

runtime::WorkQueue::Post postingTo(Napi::Value value) {
  return [mailbox = Handle<std::shared_ptr<Mailbox>>::unwrap(value)](runtime::Notice notice) {
    mailbox->post(std::move(notice));
  };
}

}  // namespace

DeviceHandle::DeviceHandle(Napi::Value mailbox, std::unique_ptr<runtime::Device> opened)
    : device(std::move(opened)),
      allocations(std::make_shared<Allocations>(mailbox.Env())),
      queue(device->executor(), postingTo(mailbox)) {}

Napi::Value DeviceHandle::open(Napi::Value mailbox, std::unique_ptr<runtime::Device> device) {
  const auto slot = std::make_shared<Slot>(std::in_place, mailbox, std::move(device));
  // Hooks run last first, so the queue stops before Node closes the function that wakes the mailbox.
  mailbox.Env().AddCleanupHook([slot] { slot->reset(); });
  return share(mailbox.Env(), slot);
}

DeviceHandle& DeviceHandle::from(Napi::Value value) {
  Slot& slot = *Handle<std::shared_ptr<Slot>>::unwrap(value);
  if (!slot) fail(code::kCancelled, "The device has been closed, since the process or worker is ending.");
  return *slot;
}

void DeviceHandle::close(Napi::Value value) { Handle<std::shared_ptr<Slot>>::unwrap(value)->reset(); }

}  // namespace xetile::binding
