#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <vector>

#include "levelzero/context.h"

namespace xetile::levelzero {

/// A launch, copy or fill.
struct Command {
  /// Appends it to the list. `timestamps` is null unless it is timed.
  std::function<void(ze::CommandListHandle list, ze::EventHandle timestamps)> record;
  /// What the device will touch.
  std::vector<std::shared_ptr<const void>> resources;
  /// Called when it is seen to be done, unless the device has been lost by then.
  std::function<void()> onDone = nullptr;
  /// See `Dispatch::kernelTime`.
  std::shared_ptr<std::chrono::nanoseconds> kernelTime = nullptr;
};

/// The handles that carry one command to the device, and can then carry another: a plain list and a fence, which every
/// driver has. It must not be destroyed while the device is working on it.
class Slot {
 public:
  Slot(const Context& context, ze::CommandQueueHandle queue);

  /// If this throws, nothing was sent, and the slot is of no further use.
  void send(Command command);
  ze::Result await(std::chrono::nanoseconds patience) const noexcept;
  /// Passes on the results of a command that is done.
  void deliver() const;
  /// Lets go of a command that is done. On a failure the slot is of no further use.
  void clear();

 private:
  ze::EventHandle timestampEvent();
  std::chrono::nanoseconds kernelTime() const;

  const Context& context_;
  ze::CommandQueueHandle queue_;
  std::chrono::steady_clock::time_point sentAt_;
  // Members are destroyed last to first, and the list refers to all that is before it.
  Command command_;
  Owned<ze::EventPoolHandle> eventPool_;
  Owned<ze::EventHandle> event_;
  Owned<ze::CommandListHandle> list_;
  Owned<ze::FenceHandle> fence_;
};

}  // namespace xetile::levelzero
