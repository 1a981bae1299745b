#include "levelzero/context.h"

#include <algorithm>
#include <utility>

namespace xetile::levelzero {
namespace {

constexpr ze::ContextDesc kContextDesc{};
/// The rest of the device's memory stays free for other contexts and processes.
constexpr uint64_t kCachedFraction = 4;
constexpr uint64_t kCachedStagingBytes = uint64_t{64} << 20;

struct Registry {
  std::mutex mutex;
  std::map<ze::DeviceHandle, std::vector<std::weak_ptr<Context>>> contexts;
};

Registry& registry() {
  static auto* const instance = new Registry;  // Never destroyed: threads may allocate while the process exits.
  return *instance;
}

std::vector<std::shared_ptr<Context>> contextsOf(const Device& device) {
  std::vector<std::shared_ptr<Context>> living;
  const std::scoped_lock lock(registry().mutex);
  for (const std::weak_ptr<Context>& entry : registry().contexts[device.handle]) {
    if (std::shared_ptr<Context> context = entry.lock()) living.push_back(std::move(context));
  }
  return living;
}

}  // namespace

std::shared_ptr<Context> Context::open(const Device& device) {
  std::shared_ptr<Context> context(new Context(device));
  const std::scoped_lock lock(registry().mutex);
  std::vector<std::weak_ptr<Context>>& entries = registry().contexts[device.handle];
  std::erase_if(entries, [](const std::weak_ptr<Context>& entry) { return entry.expired(); });
  entries.push_back(context);
  return context;
}

Context::Context(Device device)
    : device_(std::move(device)),
      handle_(create(loader().zeContextCreate, loader().zeContextDestroy, device_.driver, &kContextDesc)),
      devicePool_{device_.info.memoryBytes / kCachedFraction},
      stagingPool_{kCachedStagingBytes} {}

Context::~Context() { emptyPools(); }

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

void Context::trim() const {
  for (const auto& context : contextsOf(device_)) context->emptyPools();
}

void Context::emptyPools() {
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

uint64_t Context::allocatedOnDevice() const {
  uint64_t bytes = 0;
  for (const auto& context : contextsOf(device_)) {
    const std::scoped_lock lock(context->mutex_);
    bytes += context->devicePool_.allocatedBytes;
  }
  return bytes;
}

}  // namespace xetile::levelzero
