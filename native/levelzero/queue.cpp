#include "levelzero/queue.h"

#include <utility>

namespace xetile::levelzero {
namespace {

constexpr std::chrono::milliseconds kPollInterval{10};
constexpr std::chrono::milliseconds kLastMoment{100};

Owned<ze::CommandQueueHandle> createQueue(ze::ContextHandle context, const Device& device) {
  const ze::CommandQueueDesc desc{.ordinal = device.computeOrdinal, .mode = ze::CommandQueueMode::Asynchronous};
  return create(loader().zeCommandQueueCreate, loader().zeCommandQueueDestroy, context, device.handle, &desc);
}

Owned<ze::CommandListHandle> createList(ze::ContextHandle context, const Device& device) {
  const ze::CommandListDesc desc{.commandQueueGroupOrdinal = device.computeOrdinal};
  return create(loader().zeCommandListCreate, loader().zeCommandListDestroy, context, device.handle, &desc);
}

Owned<ze::FenceHandle> createFence(ze::CommandQueueHandle queue) {
  const ze::FenceDesc desc;
  return create(loader().zeFenceCreate, loader().zeFenceDestroy, queue, &desc);
}

}  // namespace

Queue::Queue(ze::ContextHandle context, const Device& device)
    : context_(context),
      queue_(createQueue(context, device)),
      list_(createList(context, device)),
      fence_(createFence(queue_.get())) {}

void Queue::run(const Recorder& record, Resources resources, const Cancellation& cancellation) {
  waitUntilIdle(cancellation);
  cancellation.check();

  ze::CommandListHandle list = list_.get();
  try {
    // `retire` has done this too, but could not report a failure.
    loader().zeCommandListReset(list);
    loader().zeFenceReset(fence_.get());
    record(list);
    loader().zeCommandListClose(list);
    loader().zeCommandQueueExecuteCommandLists(queue_.get(), 1, &list, fence_.get());
  } catch (...) {
    retire();
    throw;
  }
  isBusy_ = true;
  inUse_ = std::move(resources);
  waitUntilIdle(cancellation);
}

void Queue::settle() noexcept {
  if (isBusy_) poll(kLastMoment);
}

ze::Result Queue::poll(std::chrono::nanoseconds patience) noexcept {
  const ze::Result result = loader().zeFenceHostSynchronize.attempt(fence_.get(), patience.count());
  if (result == ze::Result::Success || isDeviceLost(result)) retire();
  return result;
}

void Queue::retire() noexcept {
  // The list refers to the resources, and has pinned the host memory of a copy, for as long as it holds the commands.
  loader().zeCommandListReset.attempt(list_.get());
  inUse_.clear();
  isBusy_ = false;
}

void Queue::waitUntilIdle(const Cancellation& cancellation) {
  while (isBusy_) {
    const ze::Result result = poll(kPollInterval);
    if (result == ze::Result::Success) return;
    if (result != ze::Result::NotReady) throw loader().zeFenceHostSynchronize.error(result);

    // A driver need not look for a hang during so short a wait.
    if (const ze::Result status = loader().zeContextGetStatus.attempt(context_); isDeviceLost(status)) {
      retire();
      throw loader().zeContextGetStatus.error(status);
    }
    cancellation.check();
  }
}

}  // namespace xetile::levelzero
