// Command lists, fences, and queues that run their work on a thread of their own, as a device would.
#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <deque>
#include <thread>

#include "memory.h"
#include "module.h"
#include "table.h"

namespace xetile::standin {
namespace {

using ze::Result;

struct CommandList : Object {
  static constexpr const char* kKind = "command list";

  std::shared_ptr<Context> context;
  std::vector<Command> commands;
  bool isClosed = false;
};

struct Fence;

struct Submission {
  std::vector<std::shared_ptr<CommandList>> lists;
  std::shared_ptr<Fence> fence;
};

struct CommandQueue : Object {
  static constexpr const char* kKind = "command queue";

  std::shared_ptr<Context> context;
  /// The first one is running.
  std::deque<Submission> submissions;
};

struct Fence : Object {
  static constexpr const char* kKind = "fence";

  std::shared_ptr<CommandQueue> queue;
  bool isSignalled = false;
  std::condition_variable_any signalled;
};

/// Returns whether the device survived.
bool execute(const Submission& submission) {
  try {
    for (const auto& list : submission.lists) {
      for (const Command& command : list->commands) command();
    }
    return true;
  } catch (const std::exception& fault) {
    report(fault.what());
    return false;
  }
}

/// Runs until the queue is empty. It lets go of the queue under the lock, so that it is never seen as a late user.
void drain(std::shared_ptr<CommandQueue> queue) {
  std::unique_lock lock(driverMutex());
  for (; !queue->submissions.empty(); queue->submissions.pop_front()) {
    const Submission& submission = queue->submissions.front();
    lock.unlock();
    const bool survived = execute(submission);
    lock.lock();
    if (!survived) queue->context->isLost = true;
    if (!submission.fence) continue;
    submission.fence->isSignalled = true;
    submission.fence->signalled.notify_all();
  }
  queue.reset();
}

std::shared_ptr<CommandList> lookUpOpen(ze::CommandListHandle handle) {
  auto list = lookUp<CommandList>(handle);
  if (list->isClosed) misuse(Result::ErrorInvalidArgument, "the command list is closed");
  return list;
}

template <class Kind>
std::shared_ptr<Kind> createOnComputeGroup(ze::ContextHandle context, uint32_t ordinal) {
  if (ordinal != kComputeOrdinal) misuse(Result::ErrorInvalidArgument, "queue group ", ordinal, " runs no kernels");
  auto object = std::make_shared<Kind>();
  object->context = lookUp<Context>(context);
  return object;
}

void createQueue(ze::ContextHandle context, ze::DeviceHandle, const ze::CommandQueueDesc* desc,
                 ze::CommandQueueHandle* handle) {
  publish(createOnComputeGroup<CommandQueue>(context, desc->ordinal), handle);
}

void submit(ze::CommandQueueHandle handle, uint32_t count, ze::CommandListHandle* lists, ze::FenceHandle fence) {
  const auto queue = lookUp<CommandQueue>(handle);
  if (queue->context->isLost) throw Refusal{Result::ErrorDeviceLost};

  Submission submission{{}, fence != nullptr ? lookUp<Fence>(fence) : nullptr};
  if (submission.fence && submission.fence->isSignalled)
    misuse(Result::ErrorInvalidArgument, "the fence was not reset");
  for (const ze::CommandListHandle list : std::span(lists, count)) {
    submission.lists.push_back(lookUp<CommandList>(list));
    if (!submission.lists.back()->isClosed) misuse(Result::ErrorInvalidArgument, "the command list is still open");
  }
  queue->submissions.push_back(std::move(submission));
  if (queue->submissions.size() == 1) std::thread(drain, queue).detach();
}

void createList(ze::ContextHandle context, ze::DeviceHandle, const ze::CommandListDesc* desc,
                ze::CommandListHandle* handle) {
  publish(createOnComputeGroup<CommandList>(context, desc->commandQueueGroupOrdinal), handle);
}

void closeList(ze::CommandListHandle handle) { lookUpOpen(handle)->isClosed = true; }

void resetList(ze::CommandListHandle handle) {
  requireIdle<CommandList>(handle, "reset");
  const auto list = lookUp<CommandList>(handle);
  list->commands.clear();
  list->isClosed = false;
}

void appendCopy(ze::CommandListHandle list, void* to, const void* from, size_t size, ze::EventHandle, uint32_t,
                ze::EventHandle*) {
  const std::optional<Place> destination = findPlace(to);
  const std::optional<Place> place = destination ? destination : findPlace(from);
  if (!place || (destination && findPlace(from))) throw Refusal{Result::ErrorUnsupportedFeature};
  if (size == 0 || size > place->memory->size() - place->byteOffset) {
    misuse(Result::ErrorInvalidArgument, "a copy of ", size, " bytes is empty or overruns its allocation");
  }
  lookUpOpen(list)->commands.emplace_back([to, from, size, place = *place, isUpload = destination.has_value()] {
    if (isUpload) {
      place.memory->write(place.byteOffset, {static_cast<const std::byte*>(from), size});
    } else {
      place.memory->read(place.byteOffset, {static_cast<std::byte*>(to), size});
    }
  });
}

void appendLaunch(ze::CommandListHandle list, ze::KernelHandle kernel, const ze::GroupCount* groups, ze::EventHandle,
                  uint32_t, ze::EventHandle*) {
  std::vector<Command>& commands = lookUpOpen(list)->commands;
  if (const char* const delay = std::getenv("XETILE_TEST_DRIVER_KERNEL_MS")) {
    const std::chrono::milliseconds duration(std::strtoll(delay, nullptr, 10));
    commands.emplace_back([duration] { std::this_thread::sleep_for(duration); });
  }
  commands.push_back(prepareLaunch(kernel, *groups));
}

void createFence(ze::CommandQueueHandle queue, const ze::FenceDesc*, ze::FenceHandle* handle) {
  const auto fence = std::make_shared<Fence>();
  fence->queue = lookUp<CommandQueue>(queue);
  publish(fence, handle);
}

void awaitFence(ze::FenceHandle handle, uint64_t nanoseconds) {
  constexpr std::chrono::nanoseconds kForever = std::chrono::years(1);
  const std::chrono::nanoseconds timeout(std::min<uint64_t>(nanoseconds, kForever.count()));
  const auto fence = lookUp<Fence>(handle);
  if (!fence->signalled.wait_for(driverMutex(), timeout, [&] { return fence->isSignalled; })) {
    throw Refusal{Result::NotReady};
  }
  if (fence->queue->context->isLost) throw Refusal{Result::ErrorDeviceLost};
}

void resetFence(ze::FenceHandle handle) {
  requireIdle<Fence>(handle, "reset");
  lookUp<Fence>(handle)->isSignalled = false;
}

}  // namespace

XETILE_TABLE(zeGetCommandQueue) {
  XETILE_SLOT(0, CommandQueueCreate, createQueue);
  XETILE_SLOT(1, CommandQueueDestroy, (destroy<CommandQueue, ze::CommandQueueHandle>));
  XETILE_SLOT(2, CommandQueueExecuteCommandLists, submit);
}

XETILE_TABLE(zeGetCommandList) {
  XETILE_SLOT(0, CommandListCreate, createList);
  XETILE_SLOT(2, CommandListDestroy, (destroy<CommandList, ze::CommandListHandle>));
  XETILE_SLOT(3, CommandListClose, closeList);
  XETILE_SLOT(4, CommandListReset, resetList);
  XETILE_SLOT(8, CommandListAppendMemoryCopy, appendCopy);
  XETILE_SLOT(22, CommandListAppendLaunchKernel, appendLaunch);
}

XETILE_TABLE(zeGetFence) {
  XETILE_SLOT(0, FenceCreate, createFence);
  XETILE_SLOT(1, FenceDestroy, (destroy<Fence, ze::FenceHandle>));
  XETILE_SLOT(2, FenceHostSynchronize, awaitFence);
  XETILE_SLOT(4, FenceReset, resetFence);
}

}  // namespace xetile::standin
