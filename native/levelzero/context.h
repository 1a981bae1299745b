#pragma once

#include <utility>

#include "levelzero/discovery.h"
#include "levelzero/loader.h"
#include "levelzero/queue.h"

namespace xetile::levelzero {

/// An open device. Its memory and kernels share ownership of it, so it is destroyed after the last of them.
class Context {
 public:
  explicit Context(Device device)
      : device_(std::move(device)),
        handle_(create(loader().zeContextCreate, loader().zeContextDestroy, device_.driver, &kDesc)),
        queue_(handle_.get(), device_) {}

  const Device& device() const { return device_; }
  ze::ContextHandle handle() const { return handle_.get(); }
  Queue& queue() { return queue_; }

 private:
  static constexpr ze::ContextDesc kDesc{};

  Device device_;
  Owned<ze::ContextHandle> handle_;
  Queue queue_;
};

}  // namespace xetile::levelzero
