#include "levelzero/queue.h"

#include <algorithm>
#include <atomic>
#include <new>
#include <thread>
#include <utility>

namespace xetile::levelzero {
namespace {

using namespace std::chrono_literals;
using std::chrono::nanoseconds;

/// Enough to keep the device busy while the host is held up. Each costs a command list.
constexpr size_t kMostInFlight = 32;
/// Intel's driver spins while it waits, so only a command that is younger than this is awaited there.
constexpr nanoseconds kLongestSpin = 2ms;
/// An older one is polled, at this fraction of its age.
constexpr int kPollsPerAge = 32;
constexpr nanoseconds kLongestNap = 2ms;
constexpr nanoseconds kPulseInterval = 100ms;
constexpr nanoseconds kCancellationInterval = 10ms;

Owned<ze::CommandQueueHandle> createQueue(const Context& context) {
  const Device& device = context.device();
  const ze::CommandQueueDesc desc{.ordinal = device.computeOrdinal, .mode = ze::CommandQueueMode::Asynchronous};
  return create(loader().zeCommandQueueCreate, loader().zeCommandQueueDestroy, context.handle(), device.handle, &desc);
}

bool hasCode(const Error& error, std::string_view code) { return error.code == code; }

/// A leak on purpose, which stays reachable so that leak checkers can tell.
void keepForGood(const Queue* queue) noexcept {
  struct Kept {
    const Queue* queue;
    const Kept* next;
  };
  static std::atomic<const Kept*> last{nullptr};
  if (auto* const kept = new (std::nothrow) Kept{queue, nullptr}) kept->next = last.exchange(kept);
}

}  // namespace

Queue::Queue(std::shared_ptr<Context> context, Seconds timeout)
    : context_(std::move(context)), timeout_(timeout), queue_(createQueue(*context_)) {}

void Queue::dispose(std::unique_ptr<Queue> queue) noexcept {
  if (queue->isAtRest()) return;
  Queue* const abandoned = queue.release();
  const auto outwait = [abandoned] {
    const DriverVisit visit;
    for (; !isExiting(); std::this_thread::sleep_for(kCancellationInterval)) {
      if (abandoned->isAtRest()) return delete abandoned;
    }
    keepForGood(abandoned);
  };
  try {
    std::thread(outwait).detach();
  } catch (const std::exception&) {
    keepForGood(abandoned);
  }
}

bool Queue::isAtRest() const {
  if (inFlight_.empty()) return true;
  const ze::Result result = inFlight_.back()->await(0ns);
  if (result == ze::Result::Success || isDeviceLost(result)) return true;
  return isDeviceLost(loader().zeContextGetStatus.attempt(context_->handle()));
}

void Queue::submit(const std::function<Command()>& prepare, const Cancellation& cancellation) {
  // What is done gives its slot and its memory back first.
  reach(submitted(), 0ns);
  if (inFlight_.size() == kMostInFlight) await(reached_ + 1, cancellation);
  perform(
      [&] {
        Command command = prepare();
        if (idle_.empty()) idle_.push_back(std::make_unique<Slot>(*context_, queue_.get()));
        std::unique_ptr<Slot> slot = std::move(idle_.back());
        idle_.pop_back();
        slot->send(std::move(command));
        if (inFlight_.empty()) oldestSince_ = pulseCheckedAt_ = Clock::now();
        inFlight_.push_back(std::move(slot));
      },
      cancellation);
}

void Queue::perform(const std::function<void()>& step, const Cancellation& cancellation) {
  try {
    return attempt(step);
  } catch (const Error& error) {
    if (!hasCode(error, code::kOutOfMemory)) throw;
  }
  await(submitted(), cancellation);
  context_->trim();
  attempt(step);
}

void Queue::attempt(const std::function<void()>& step) {
  throwIfLost();
  try {
    step();
  } catch (const Error& error) {
    if (hasCode(error, code::kDeviceLost)) lose(error);
    throw;
  }
}

bool Queue::reach(spirv::Ticket ticket, nanoseconds patience) {
  const Clock::time_point start = Clock::now();
  while (reached_ < std::min(ticket, submitted())) {
    throwIfLost();
    const nanoseconds left = std::max(patience - (Clock::now() - start), 0ns);
    if (awaitOldest(left)) {
      retireOldest();
      continue;
    }
    checkPulse();
    if (left == 0ns) return false;
  }
  return true;
}

void Queue::await(spirv::Ticket ticket, const Cancellation& cancellation) {
  while (!reach(ticket, kCancellationInterval)) cancellation.check();
}

/// May give up before `patience` is over.
bool Queue::awaitOldest(nanoseconds patience) {
  const nanoseconds age = Clock::now() - oldestSince_;
  const bool isYoung = age < kLongestSpin;
  const ze::Result result = inFlight_.front()->await(isYoung ? std::min(patience, kLongestSpin - age) : 0ns);
  if (result == ze::Result::Success) return true;
  if (result != ze::Result::NotReady) {
    const Error error = loader().zeFenceHostSynchronize.error(result);
    if (isDeviceLost(result)) lose(error);
    lose({code::kDeviceLost, concat("There is no telling what the GPU has done, so its tensors are gone. Restart the "
                                    "process. ",
                                    error.what())});
  }
  if (!isYoung) std::this_thread::sleep_for(std::min({patience, age / kPollsPerAge, kLongestNap}));
  return false;
}

void Queue::checkPulse() {
  const Clock::time_point now = Clock::now();
  if (now - pulseCheckedAt_ < kPulseInterval) return;
  pulseCheckedAt_ = now;
  // A driver need not look for a hang during waits as short as ours.
  const ze::Result status = loader().zeContextGetStatus.attempt(context_->handle());
  if (isDeviceLost(status)) lose(loader().zeContextGetStatus.error(status));

  // The fence is asked again because the process may have been suspended since it was last.
  if (timeout_ == 0s || now - oldestSince_ < timeout_ || awaitOldest(0ns)) return;
  lose({code::kDeviceTimeout,
        concat(context_->device().info.name, " has finished nothing for ", timeout_.count(),
               " s, so it has been given up and its tensors are gone. Restart the process. If a kernel does take that "
               "long, set XETILE_GPU_TIMEOUT to more seconds, or to 0 for no limit.")});
}

void Queue::retireOldest() {
  std::unique_ptr<Slot> slot = std::move(inFlight_.front());
  inFlight_.pop_front();
  slot->deliver();
  ++reached_;
  oldestSince_ = Clock::now();
  try {
    slot->clear();
    idle_.push_back(std::move(slot));
  } catch (const Error& error) {
    // The command is done all the same, and a new slot can take this one's place.
    if (hasCode(error, code::kDeviceLost)) noteLoss(error);
  }
}

void Queue::noteLoss(const Error& error) {
  const std::scoped_lock lock(lossMutex_);
  if (!loss_) loss_ = error;
}

void Queue::lose(const Error& error) {
  noteLoss(error);
  throw error;
}

std::optional<Error> Queue::loss() const {
  const std::scoped_lock lock(lossMutex_);
  return loss_;
}

void Queue::throwIfLost() const {
  if (const std::optional<Error> error = loss()) throw Error(*error);
}

}  // namespace xetile::levelzero
