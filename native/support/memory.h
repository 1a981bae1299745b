#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace xetile {

/// Every allocation starts on a multiple of this many bytes, and is at least this long.
inline constexpr size_t kMemoryAlignment = 64;

/// One allocation, on the host or on a device. Work in flight keeps it alive by sharing ownership.
class Memory {
 public:
  Memory(void* address, size_t size) : address_(static_cast<std::byte*>(address)), size_(size) {}
  Memory(const Memory&) = delete;
  Memory& operator=(const Memory&) = delete;
  virtual ~Memory() = default;

  /// Null unless `isOnHost()`.
  virtual std::byte* address() const { return address_; }
  /// The size that was asked for, which may be 0.
  size_t size() const { return size_; }

  virtual bool isOnHost() const = 0;

 private:
  std::byte* address_;
  size_t size_;
};

/// Uninitialised host memory. Throws OUT_OF_MEMORY.
std::shared_ptr<Memory> allocateHostMemory(size_t size);

/// The same, but a modest amount is taken only when its address is first asked for. So the results of a long queue of
/// work share the few blocks that are in the cache.
std::shared_ptr<Memory> deferHostMemory(size_t size);

/// Host memory that the caller owns, and keeps alive for as long as the result is in use.
std::shared_ptr<Memory> borrowHostMemory(std::span<std::byte> bytes);

}  // namespace xetile
