#include "levelzero/slot.h"

#include <utility>

namespace xetile::levelzero {
namespace {

constexpr ze::FenceDesc kFenceDesc{};

Owned<ze::CommandListHandle> createList(const Context& context) {
  const Device& device = context.device();
  const ze::CommandListDesc desc{.commandQueueGroupOrdinal = device.computeOrdinal};
  return create(loader().zeCommandListCreate, loader().zeCommandListDestroy, context.handle(), device.handle, &desc);
}

}  // namespace

Slot::Slot(const Context& context, ze::CommandQueueHandle queue)
    : context_(context),
      queue_(queue),
      list_(createList(context)),
      fence_(create(loader().zeFenceCreate, loader().zeFenceDestroy, queue, &kFenceDesc)) {}

void Slot::send(Command command) {
  command_ = std::move(command);
  ze::CommandListHandle list = list_.get();
  // A queue only starts its commands in order. This holds the command back until all before it have ended.
  loader().zeCommandListAppendBarrier(list, nullptr, 0, nullptr);
  std::exchange(command_.record, nullptr)(list, command_.kernelTime ? timestampEvent() : nullptr);
  loader().zeCommandListClose(list);
  sentAt_ = std::chrono::steady_clock::now();
  loader().zeCommandQueueExecuteCommandLists(queue_, 1, &list, fence_.get());
}

ze::Result Slot::await(std::chrono::nanoseconds patience) const noexcept {
  return loader().zeFenceHostSynchronize.attempt(fence_.get(), patience.count());
}

void Slot::deliver() const {
  if (command_.kernelTime) *command_.kernelTime += kernelTime();
  if (command_.onDone) command_.onDone();
}

void Slot::clear() {
  loader().zeCommandListReset(list_.get());
  loader().zeFenceReset(fence_.get());
  if (command_.kernelTime) loader().zeEventHostReset(event_.get());
  command_ = {};
}

ze::EventHandle Slot::timestampEvent() {
  if (event_) return event_.get();
  const ze::EventPoolDesc poolDesc{.flags = maskOf(ze::EventPoolFlag::HostVisible, ze::EventPoolFlag::KernelTimestamp),
                                   .count = 1};
  ze::DeviceHandle device = context_.device().handle;
  eventPool_ =
      create(loader().zeEventPoolCreate, loader().zeEventPoolDestroy, context_.handle(), &poolDesc, 1U, &device);
  const ze::EventDesc desc{.signal = maskOf(ze::EventScopeFlag::Host), .wait = maskOf(ze::EventScopeFlag::Host)};
  event_ = create(loader().zeEventCreate, loader().zeEventDestroy, eventPool_.get(), &desc);
  return event_.get();
}

std::chrono::nanoseconds Slot::kernelTime() const {
  ze::KernelTimestampResult timestamps;
  if (loader().zeEventQueryKernelTimestamp.attempt(event_.get(), &timestamps) != ze::Result::Success) {
    return std::chrono::steady_clock::now() - sentAt_;
  }
  return context_.device().timer.elapsed(timestamps.global);
}

}  // namespace xetile::levelzero
