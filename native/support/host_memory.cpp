#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <mutex>

#include "support/error.h"
#include "support/memory.h"

namespace xetile {
namespace {

constexpr size_t kHugePage = size_t{2} << 20;
constexpr size_t kLargestRequest = size_t{1} << 48;

size_t roundUp(size_t size, size_t multiple) { return (size + multiple - 1) / multiple * multiple; }

struct Block {
  void* address;
  size_t capacity;
};

/// Keeps the last few large blocks that were freed: faulting fresh pages in can take longer than the kernel that
/// fills them.
class RecentBlocks {
 public:
  static constexpr size_t kSmallest = size_t{128} << 10;
  static constexpr size_t kMostHeld = size_t{32} << 20;

  void* take(size_t capacity) {
    const std::scoped_lock lock(mutex_);
    const auto found = std::ranges::find(blocks_, capacity, &Block::capacity);
    if (found == blocks_.end()) return nullptr;
    void* address = found->address;
    held_ -= capacity;
    blocks_.erase(found);
    return address;
  }

  void give(Block block) {
    if (block.capacity < kSmallest || block.capacity > kMostHeld) return std::free(block.address);
    const std::scoped_lock lock(mutex_);
    blocks_.push_front(block);
    for (held_ += block.capacity; held_ > kMostHeld; blocks_.pop_back()) {
      held_ -= blocks_.back().capacity;
      std::free(blocks_.back().address);
    }
  }

 private:
  std::mutex mutex_;
  std::deque<Block> blocks_;
  size_t held_ = 0;
};

RecentBlocks& recentBlocks() {
  static auto* const blocks = new RecentBlocks;  // Never destroyed: threads may free memory while the process exits.
  return *blocks;
}

Block tryToAllocate(size_t size) {
  if (size > kLargestRequest) return {nullptr, 0};
  const size_t alignment = size >= kHugePage ? kHugePage : kMemoryAlignment;
  const size_t capacity = roundUp(std::max(size, kMemoryAlignment), kMemoryAlignment);
  void* address = capacity >= RecentBlocks::kSmallest ? recentBlocks().take(capacity) : nullptr;
  if (address != nullptr) return {address, capacity};
  if (posix_memalign(&address, alignment, capacity) != 0) return {nullptr, 0};
#ifdef MADV_HUGEPAGE
  // Walking down a matrix's columns touches a new small page on every row.
  if (alignment == kHugePage) madvise(address, capacity, MADV_HUGEPAGE);
#endif
  return {address, capacity};
}

Block allocateBlock(size_t size) {
  const Block block = tryToAllocate(size);
  if (block.address != nullptr) return block;
  fail(code::kOutOfMemory, "Could not allocate ", size,
       " bytes of host memory. Dispose of tensors that are done with.");
}

class HostMemory : public Memory {
 public:
  using Memory::Memory;

  bool isOnHost() const override { return true; }
};

class OwnedHostMemory final : public HostMemory {
 public:
  explicit OwnedHostMemory(size_t size) : HostMemory(nullptr, size) {}
  ~OwnedHostMemory() override { recentBlocks().give(block_); }

  std::byte* address() const override {
    if (!isAllocated_.load(std::memory_order_acquire)) {
      const std::scoped_lock lock(mutex_);
      if (block_.address == nullptr) block_ = allocateBlock(size());
      isAllocated_.store(true, std::memory_order_release);
    }
    return static_cast<std::byte*>(block_.address);
  }

 private:
  mutable std::mutex mutex_;
  mutable std::atomic<bool> isAllocated_{false};
  mutable Block block_{nullptr, 0};
};

}  // namespace

std::shared_ptr<Memory> allocateHostMemory(size_t size) {
  const auto memory = std::make_shared<OwnedHostMemory>(size);
  memory->address();
  return memory;
}

std::shared_ptr<Memory> deferHostMemory(size_t size) {
  // More than this would not be kept for reuse, and may well be refused, which the caller should hear at once.
  return size > RecentBlocks::kMostHeld ? allocateHostMemory(size) : std::make_shared<OwnedHostMemory>(size);
}

std::shared_ptr<Memory> borrowHostMemory(std::span<std::byte> bytes) {
  return std::make_shared<HostMemory>(bytes.data(), bytes.size());
}

}  // namespace xetile
