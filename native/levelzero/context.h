#pragma once

#include <memory>
#include <mutex>

#include "levelzero/block_cache.h"
#include "levelzero/device.h"
#include "levelzero/loader.h"

namespace xetile::levelzero {

/// An open device and its pooled memory. Whatever is made in it shares ownership of it, so it is destroyed after the
/// last of those. Safe on any thread.
class Context : public std::enable_shared_from_this<Context> {
 public:
  /// A block that goes back to its pool when its last owner lets go. Commands are among the owners, so a pool never
  /// holds, hands out or frees what the device may still touch.
  using Lease = std::shared_ptr<std::byte>;

  static std::shared_ptr<Context> open(const Device& device);
  ~Context();

  const Device& device() const { return device_; }
  ze::ContextHandle handle() const { return handle_.get(); }

  Lease leaseDeviceMemory(size_t size);
  /// Host memory that the device can reach.
  Lease leaseStagingMemory(size_t size);
  /// Frees all that is pooled for the device, by this context and by those of other worker threads.
  void trim() const;

 private:
  struct Pool {
    /// The most that waits in `cache`.
    uint64_t budget;
    BlockCache cache = {};
    /// Leased or cached.
    uint64_t allocatedBytes = 0;
  };
  using Allocate = void* (Context::*)(size_t capacity);

  explicit Context(Device device);

  void emptyPools();
  Lease lease(Pool& pool, size_t capacity, Allocate allocate);
  void* allocateOnDevice(size_t capacity);
  void* allocateOnHost(size_t capacity);
  void shrink(Pool& pool, uint64_t bytes);
  void release(Pool& pool, const std::vector<Block>& blocks);
  /// By all of the process's contexts.
  uint64_t allocatedOnDevice() const;

  Device device_;
  Owned<ze::ContextHandle> handle_;
  std::mutex mutex_;
  Pool devicePool_;
  Pool stagingPool_;
};

}  // namespace xetile::levelzero
