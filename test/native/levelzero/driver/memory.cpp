// Device memory. Its addresses are pages that fault when the host touches them; the bytes are with the simulator.
#include "memory.h"

#include <sys/mman.h>

#include <algorithm>

#include "table.h"

namespace xetile::standin {
namespace {

constexpr size_t kPageSize = 4096;

struct Allocation : Object {
  static constexpr const char* kKind = "allocation";

  Allocation(std::shared_ptr<Context> owner, size_t size)
      : context(std::move(owner)),
        bytes(context->simulator->allocate(size)),
        pages(mmap(nullptr, size + kPageSize, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)) {
    if (pages == MAP_FAILED) fail(code::kOutOfMemory, "There is no address space left.");
  }
  ~Allocation() override { munmap(pages, bytes->size() + kPageSize); }

  std::shared_ptr<Context> context;
  std::shared_ptr<Memory> bytes;
  void* pages;
};

void allocate(ze::ContextHandle context, const ze::DeviceMemAllocDesc*, size_t size, size_t alignment, ze::DeviceHandle,
              void** address) {
  if (size == 0 || size > kMaxAllocationBytes) throw Refusal{ze::Result::ErrorUnsupportedSize};
  try {
    const auto allocation = std::make_shared<Allocation>(lookUp<Context>(context), size);
    // As aligned as was asked for and no more.
    *address = static_cast<std::byte*>(allocation->pages) + std::max<size_t>(alignment, 1) % kPageSize;
    liveObjects()[*address] = {Allocation::kKind, allocation};
  } catch (const Error&) {
    throw Refusal{ze::Result::ErrorOutOfDeviceMemory};
  }
}

void release(ze::ContextHandle context, void* address) {
  if (lookUp<Allocation>(address)->context != lookUp<Context>(context)) {
    misuse(ze::Result::ErrorInvalidArgument, "freed an allocation of another context");
  }
  destroy<Allocation>(address);
}

}  // namespace

std::optional<Place> findPlace(const void* address) {
  const auto above = liveObjects().upper_bound(address);
  if (above == liveObjects().begin()) return std::nullopt;
  const auto& [base, entry] = *std::prev(above);
  const auto allocation = std::dynamic_pointer_cast<Allocation>(entry.object);
  const size_t offset = reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(base);
  if (!allocation || offset >= allocation->bytes->size()) return std::nullopt;
  return Place{{allocation, allocation->bytes.get()}, offset};
}

XETILE_TABLE(zeGetMem) {
  XETILE_SLOT(1, MemAllocDevice, allocate);
  XETILE_SLOT(3, MemFree, release);
}

}  // namespace xetile::standin
