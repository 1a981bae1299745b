// Fences, and queues that run their work on a thread of their own, as a device would.
#include <algorithm>
#include <chrono>
#include <deque>
#include <span>
#include <thread>

#include "ledger.h"
#include "list.h"
#include "settings.h"
#include "table.h"

namespace xetile::standin {
namespace {

using ze::Result;
using Lock = std::unique_lock<std::mutex>;

/// Of the whole process.
uint64_t launchesSubmitted = 0;
uint64_t launchesStarted = 0;

struct Fence;

struct Submission {
  std::vector<std::shared_ptr<CommandList>> lists;
  std::shared_ptr<Fence> fence;
};

struct CommandQueue : GroupObject {
  static constexpr const char* kKind = "command queue";
  using GroupObject::GroupObject;

  /// The first one is running.
  std::deque<Submission> submissions;
  /// How many there have been, and how many of them the host has seen end.
  uint64_t submitted = 0;
  uint64_t seenToEnd = 0;
  bool endsWithBarrier = false;

  void seeEnd(uint64_t count) {
    if (count > seenToEnd) context->unfinished -= count - seenToEnd;
    seenToEnd = std::max(seenToEnd, count);
  }
};

struct Fence : Object {
  static constexpr const char* kKind = "fence";

  std::shared_ptr<CommandQueue> queue;
  /// The number of its submission, or 0 if it has had none since it was reset.
  uint64_t submission = 0;
  bool isSignalled = false;
};

/// Does to a launch what the settings ask for before it runs.
void meddle(const Command& launch, Context& context, Lock& lock) {
  const std::string number = std::to_string(++launchesStarted);
  const auto isMeant = [&](const std::string& wanted) { return wanted == number || wanted == launch.kernelName; };
  const auto isLost = [&] { return context.loss.requested(); };

  progress().wait(lock, [&] { return launchesSubmitted >= settings().waitsForLaunches || isLost(); });
  if (isMeant(settings().losesAtLaunch)) context.loss.request();
  if (isMeant(settings().hangsAtLaunch)) progress().wait(lock, isLost);
  if (const uint64_t delay = settings().kernelMilliseconds; delay > 0) {
    progress().wait_for(lock, std::chrono::milliseconds(delay), isLost);
  }
}

void execute(const Command& command, Context& context, Lock& lock) {
  if (command.kind == Command::Kind::Launch) meddle(command, context, lock);
  if (context.loss.requested()) return;
  lock.unlock();
  std::string fault;
  try {
    for (const Work& step : command.steps) step(context.loss);
  } catch (const std::exception& error) {
    fault = error.what();
  }
  lock.lock();
  if (fault.empty() || context.loss.requested()) return;
  report(fault);
  context.loss.request();
}

/// Runs until the queue is empty. It lets go of the queue under the lock, so that it is never seen as a late user.
void drain(std::shared_ptr<CommandQueue> queue) {
  Lock lock(driverMutex());
  for (; !queue->submissions.empty(); queue->submissions.pop_front()) {
    const Submission& submission = queue->submissions.front();
    for (const auto& list : submission.lists) {
      for (const Command& command : list->commands) execute(command, *queue->context, lock);
    }
    if (submission.fence) submission.fence->isSignalled = true;
    progress().notify_all();
  }
  --queue->context->busyQueues;
  queue.reset();
}

void createQueue(ze::ContextHandle context, ze::DeviceHandle device, const ze::CommandQueueDesc* desc,
                 ze::CommandQueueHandle* handle) {
  publish(std::make_shared<CommandQueue>(context, device, desc->ordinal), handle);
}

/// A real queue lets a command overlap with those before it, unless a barrier or the host has seen to their end.
void checkOrder(CommandQueue& queue, const CommandList& list) {
  bool isOrdered = queue.endsWithBarrier || queue.seenToEnd == queue.submitted;
  for (const Command& command : list.commands) {
    const bool isBarrier = command.kind == Command::Kind::Barrier;
    if (!isOrdered && !isBarrier) misuse(Result::ErrorInvalidArgument, "no barrier parts two commands");
    isOrdered = isBarrier;
  }
  queue.endsWithBarrier = isOrdered;
}

void submit(ze::CommandQueueHandle handle, uint32_t count, ze::CommandListHandle* lists, ze::FenceHandle fence) {
  const auto queue = lookUp<CommandQueue>(handle);
  refuseIfLost(*queue->context);

  Submission submission{{}, fence != nullptr ? lookUp<Fence>(fence) : nullptr};
  if (submission.fence && (submission.fence->submission != 0 || submission.fence->queue != queue)) {
    misuse(Result::ErrorInvalidArgument, "the fence was not reset, or is of another queue");
  }
  for (const ze::CommandListHandle listHandle : std::span(lists, count)) {
    requireIdle<CommandList>(listHandle, "execute");
    const auto list = lookUp<CommandList>(listHandle);
    if (!list->isClosed) misuse(Result::ErrorInvalidArgument, "the command list is still open");
    checkOrder(*queue, *list);
    launchesSubmitted += std::ranges::count(list->commands, Command::Kind::Launch, &Command::kind);
    submission.lists.push_back(list);
  }

  ++queue->submitted;
  ++queue->context->unfinished;
  if (submission.fence) submission.fence->submission = queue->submitted;
  queue->submissions.push_back(std::move(submission));
  ledger().mostInFlight = std::max<uint64_t>(ledger().mostInFlight, queue->submissions.size());
  progress().notify_all();
  if (queue->submissions.size() > 1) return;
  ++queue->context->busyQueues;
  std::thread(drain, queue).detach();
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
  if (fence->submission == 0) misuse(Result::ErrorInvalidArgument, "waited for a fence that nothing will signal");
  if (timeout.count() > 0) progress().wait_for(driverMutex(), timeout, [&] { return fence->isSignalled; });
  refuseIfLost(*fence->queue->context);
  if (!fence->isSignalled) throw Refusal{Result::NotReady};
  fence->queue->seeEnd(fence->submission);
}

void resetFence(ze::FenceHandle handle) {
  requireIdle<Fence>(handle, "reset");
  const auto fence = lookUp<Fence>(handle);
  fence->submission = 0;
  fence->isSignalled = false;
}

}  // namespace

XETILE_TABLE(zeGetCommandQueue) {
  XETILE_SLOT(0, CommandQueueCreate, createQueue);
  XETILE_SLOT(1, CommandQueueDestroy, (destroy<CommandQueue, ze::CommandQueueHandle>));
  XETILE_SLOT(2, CommandQueueExecuteCommandLists, submit);
}

XETILE_TABLE(zeGetFence) {
  XETILE_SLOT(0, FenceCreate, createFence);
  XETILE_SLOT(1, FenceDestroy, (destroy<Fence, ze::FenceHandle>));
  XETILE_SLOT(2, FenceHostSynchronize, awaitFence);
  XETILE_SLOT(4, FenceReset, resetFence);
}

}  // namespace xetile::standin
