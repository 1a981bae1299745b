// Allocations. The addresses of device memory are pages that fault when the host touches them; its bytes lie elsewhere.
#include "memory.h"

#include <sys/mman.h>

#include <algorithm>
#include <bit>

#include "ledger.h"
#include "settings.h"
#include "table.h"

namespace xetile::standin {
namespace {

using ze::Result;

constexpr size_t kPageSize = 4096;
/// A larger allocation costs only the pages that are touched, and so is not filled with NaNs.
constexpr size_t kLargestFilled = size_t{256} << 20;

std::shared_ptr<std::byte> mapPages(size_t size, int protection) {
  void* const pages = mmap(nullptr, size, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) throw Refusal{Result::ErrorOutOfHostMemory};
  return {static_cast<std::byte*>(pages), [size](std::byte* start) { munmap(start, size); }};
}

struct Allocation : Object {
  static constexpr const char* kKind = "allocation";

  std::shared_ptr<Context> context;
  /// Null for host memory.
  Gpu* gpu = nullptr;
  std::shared_ptr<std::byte> forbiddenPages;
  std::shared_ptr<std::byte> sparsePages;
  std::shared_ptr<Memory> bytes;
};

void checkSize(size_t size, uint64_t limit, size_t alignment) {
  if (size == 0 || size > limit) throw Refusal{Result::ErrorUnsupportedSize};
  if (alignment != 0 && !std::has_single_bit(alignment)) misuse(Result::ErrorInvalidArgument, "a bad alignment");
}

void allocateOnDevice(ze::ContextHandle context, const ze::DeviceMemAllocDesc* desc, size_t size, size_t alignment,
                      ze::DeviceHandle device, void** address) {
  const bool liftsLimit = findChained<ze::RelaxedAllocationLimitsExpDesc>(desc->pNext) != nullptr;
  if (liftsLimit && settings().isOld) misuse(Result::ErrorInvalidArgument, "used an extension that was not offered");
  checkSize(size, liftsLimit ? kMemoryBytes : kMaxAllocationBytes, alignment);

  const auto allocation = std::make_shared<Allocation>();
  allocation->context = lookUpUsable(context);
  Gpu& gpu = gpuOf(device);
  if (gpu.allocatedBytes + size > settings().memoryBytes) throw Refusal{Result::ErrorOutOfDeviceMemory};
  allocation->gpu = &gpu;
  allocation->forbiddenPages = mapPages(size + kPageSize, PROT_NONE);
  if (size > kLargestFilled) {
    allocation->sparsePages = mapPages(size, PROT_READ | PROT_WRITE);
    allocation->bytes = borrowHostMemory({allocation->sparsePages.get(), size});
  } else {
    allocation->bytes = gpu.simulator->allocate(size);
  }

  gpu.allocatedBytes += size;
  ledger().mostDeviceBytes = std::max(ledger().mostDeviceBytes, gpu.allocatedBytes);
  // As aligned as was asked for and no more.
  *address = allocation->forbiddenPages.get() + std::max<size_t>(alignment, 1) % kPageSize;
  liveObjects()[*address] = {Allocation::kKind, allocation};
}

void allocateOnHost(ze::ContextHandle context, const ze::HostMemAllocDesc*, size_t size, size_t alignment,
                    void** address) {
  checkSize(size, kMaxAllocationBytes, alignment);
  const auto allocation = std::make_shared<Allocation>();
  allocation->context = lookUpUsable(context);
  allocation->bytes = allocateHostMemory(size);
  *address = allocation->bytes->address();
  liveObjects()[*address] = {Allocation::kKind, allocation};
}

void release(ze::ContextHandle context, void* address) {
  requireIdle<Allocation>(address, "free");
  const auto allocation = lookUp<Allocation>(address);
  if (allocation->context != lookUp<Context>(context)) {
    misuse(Result::ErrorInvalidArgument, "freed an allocation of another context");
  }
  if (allocation->gpu != nullptr) allocation->gpu->allocatedBytes -= allocation->bytes->size();
  liveObjects().erase(address);
}

}  // namespace

Place findPlace(const void* address, size_t size, const Context& context) {
  if (const auto above = liveObjects().upper_bound(address); above != liveObjects().begin()) {
    const auto& [base, entry] = *std::prev(above);
    const auto allocation = std::dynamic_pointer_cast<Allocation>(entry.object);
    const size_t offset = reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(base);
    if (allocation && allocation->context.get() == &context && size > 0 && offset + size <= allocation->bytes->size()) {
      return {{{allocation, allocation->bytes.get()}, offset}, allocation->gpu};
    }
  }
  misuse(Result::ErrorInvalidArgument, "a range of ", size, " bytes is empty, or not in an allocation of its context");
}

XETILE_TABLE(zeGetMem) {
  XETILE_SLOT(1, MemAllocDevice, allocateOnDevice);
  XETILE_SLOT(2, MemAllocHost, allocateOnHost);
  XETILE_SLOT(3, MemFree, release);
}

}  // namespace xetile::standin
