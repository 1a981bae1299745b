#include "levelzero/context.h"

#include <algorithm>
#include <utility>

namespace xetile::levelzero {
namespace {

constexpr ze::ContextDesc kContextDesc{};
/// The rest of the device's memory stays free for other contexts and processes.
constexpr uint64_t kCachedFraction = 4;
constexpr uint64_t kCachedStagingBytes = uint64_t{64} << 20;

}  // namespace

Context::Context(Device device)
    : device_(std::move(device)),
      handle_(create(loader().zeContextCreate, loader().zeContextDestroy, device_.driver, &kContextDesc)),
      devicePool_{device_.info.memoryBytes / kCachedFraction},
      stagingPool_{kCachedStagingBytes} {}

Context::~Context() { trim(); }

Context::Lease Context::leaseDeviceMemory(size_t size) {
  // Rounding up must not take a size over a limit that it was under.
  const uint64_t limit =
      size <= device_.maxPlainAllocationBytes ? device_.maxPlainAllocationBytes : device_.info.maxAllocationBytes;
  try {
    return lease(devicePool_, std::min<uint64_t>(sizeClassOf(size), limit), &Context::allocateOnDevice);
  } catch (const Error& error) {
    fail(error.code, "Could not allocate ", size, " bytes on ", device_.info.name, ", where xetile holds ",
         allocatedOnDevice(), " of ", device_.info.memoryBytes, " bytes. ", error.what());
  }
}

Context::Lease Context::leaseStagingMemory(size_t size) {
  return lease(stagingPool_, sizeClassOf(size), &Context::allocateOnHost);
}

void Context::trim() {
  shrink(devicePool_, 0);
  shrink(stagingPool_, 0);
}

Context::Lease Context::lease(Pool& pool, size_t capacity, Allocate allocate) {
  std::unique_lock lock(mutex_);
  std::byte* address = pool.cache.take(capacity);
  if (address == nullptr) {
    lock.unlock();
    address = static_cast<std::byte*>((this->*allocate)(capacity));
    lock.lock();
    pool.allocatedBytes += capacity;
  }
  lock.unlock();

  return {address, [self = shared_from_this(), &pool, capacity](std::byte* returned) {
            // One block above the budget would push out all the others, and then itself.
            if (capacity > pool.budget) return self->release(pool, {{returned, capacity}});
            {
              const std::scoped_lock giving(self->mutex_);
              pool.cache.give({returned, capacity});
            }
            self->shrink(pool, pool.budget);
          }};
}

void* Context::allocateOnDevice(size_t capacity) {
  // Intel's driver promises more than there is, and then pages or fails at some later launch.
  if (allocatedOnDevice() + capacity > device_.info.memoryBytes) {
    fail(code::kOutOfMemory, "Dispose of tensors that are done with.");
  }
  const ze::RelaxedAllocationLimitsExpDesc liftLimit;
  const ze::DeviceMemAllocDesc desc{.pNext = capacity > device_.maxPlainAllocationBytes ? &liftLimit : nullptr};
  void* address = nullptr;
  loader().zeMemAllocDevice(handle(), &desc, capacity, kMemoryAlignment, device_.handle, &address);
  return address;
}

void* Context::allocateOnHost(size_t capacity) {
  const ze::HostMemAllocDesc desc;
  void* address = nullptr;
  loader().zeMemAllocHost(handle(), &desc, capacity, kMemoryAlignment, &address);
  return address;
}

void Context::shrink(Pool& pool, uint64_t bytes) {
  std::unique_lock lock(mutex_);
  const std::vector<Block> surplus = pool.cache.shrinkTo(bytes);
  lock.unlock();
  release(pool, surplus);
}

void Context::release(Pool& pool, const std::vector<Block>& blocks) {
  for (const Block& block : blocks) {
    loader().zeMemFree.attempt(handle(), block.address);
    const std::scoped_lock lock(mutex_);
    pool.allocatedBytes -= block.capacity;
  }
}

uint64_t Context::allocatedOnDevice() {
  const std::scoped_lock lock(mutex_);
  return devicePool_.allocatedBytes;
}

}  // namespace xetile::levelzero
