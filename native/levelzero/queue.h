#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <vector>

#include "levelzero/discovery.h"
#include "levelzero/loader.h"
#include "support/cancellation.h"

namespace xetile::levelzero {

/// Runs commands on a device, in order. It uses a plain command list and a fence, which every driver has.
class Queue {
 public:
  using Recorder = std::function<void(ze::CommandListHandle)>;
  /// What the commands refer to. Each of these shares ownership of the queue's context.
  using Resources = std::vector<std::shared_ptr<const void>>;

  Queue(ze::ContextHandle context, const Device& device);

  /// Runs what `record` appends to the list, and waits for it.
  ///
  /// Cancelling ends the wait but not the commands, since Level Zero cannot stop them. The queue then keeps
  /// `resources`, and through them itself, until a later call sees the commands finish. If none does, all of it is
  /// leaked, which is the only safe thing to do with memory that a device may still write.
  void run(const Recorder& record, Resources resources, const Cancellation& cancellation);

  /// Gives cancelled commands a last moment to finish, so that their resources need not be leaked.
  void settle() noexcept;

 private:
  ze::Result poll(std::chrono::nanoseconds patience) noexcept;
  void retire() noexcept;
  void waitUntilIdle(const Cancellation& cancellation);

  ze::ContextHandle context_;
  Owned<ze::CommandQueueHandle> queue_;
  Owned<ze::CommandListHandle> list_;
  Owned<ze::FenceHandle> fence_;
  bool isBusy_ = false;
  Resources inUse_;
};

}  // namespace xetile::levelzero
