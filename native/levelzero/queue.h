#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "levelzero/slot.h"
#include "spirv/executor.h"

namespace xetile::levelzero {

/// Runs commands on a device in order, many at a time, and knows when the device is beyond use. It is the
/// implementation of `spirv::Executor`'s tickets, and has that class's rules on threads.
class Queue {
 public:
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;

  /// The device is given up when it finishes nothing for `timeout`. 0 means never.
  Queue(std::shared_ptr<Context> context, Seconds timeout);

  /// Destroys the queue without blocking. Level Zero cannot stop commands, and what they use must outlive them: so if
  /// any are in flight, a thread waits for them first, for as long as the process lasts.
  static void dispose(std::unique_ptr<Queue> queue) noexcept;

  const std::shared_ptr<Context>& context() const { return context_; }

  /// Submits what `prepare` returns. That is called once more if memory runs out, as the step of `perform` is.
  void submit(const std::function<Command()>& prepare, const Cancellation& cancellation);

  /// Runs a step that calls the driver, and notes if it loses the device. If it runs out of memory, this waits for
  /// the commands in flight, frees all that is pooled, and runs it once more.
  void perform(const std::function<void()>& step, const Cancellation& cancellation);

  spirv::Ticket submitted() const { return reached_ + inFlight_.size(); }
  spirv::Ticket reached() const { return reached_; }
  bool reach(spirv::Ticket ticket, std::chrono::nanoseconds patience);
  void await(spirv::Ticket ticket, const Cancellation& cancellation);

  std::optional<Error> loss() const;
  void throwIfLost() const;

 private:
  void attempt(const std::function<void()>& step);
  bool awaitOldest(std::chrono::nanoseconds patience);
  void checkPulse();
  void retireOldest();
  void noteLoss(const Error& error);
  [[noreturn]] void lose(const Error& error);
  bool isAtRest() const;

  std::shared_ptr<Context> context_;
  Seconds timeout_;
  Owned<ze::CommandQueueHandle> queue_;
  std::vector<std::unique_ptr<Slot>> idle_;
  std::deque<std::unique_ptr<Slot>> inFlight_;
  spirv::Ticket reached_ = 0;
  /// When the oldest command in flight became the oldest.
  Clock::time_point oldestSince_;
  Clock::time_point pulseCheckedAt_;
  mutable std::mutex lossMutex_;
  std::optional<Error> loss_;
};

}  // namespace xetile::levelzero
