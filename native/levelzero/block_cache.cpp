#include "levelzero/block_cache.h"

#include <algorithm>
#include <bit>

namespace xetile::levelzero {

size_t sizeClassOf(size_t size) {
  constexpr size_t kSmallestStep = 512;
  constexpr size_t kLargestRounded = size_t{1} << 30;
  if (size > kLargestRounded) return size;
  const size_t step = std::max(std::bit_floor(size) / 8, kSmallestStep);
  return std::max((size + step - 1) / step * step, step);
}

std::byte* BlockCache::take(size_t capacity) {
  const auto found = byCapacity_.find(capacity);
  if (found == byCapacity_.end()) return nullptr;
  std::byte* const address = found->second.back().address;
  found->second.pop_back();
  if (found->second.empty()) byCapacity_.erase(found);
  bytes_ -= capacity;
  return address;
}

void BlockCache::give(Block block) {
  byCapacity_[block.capacity].push_back({block.address, arrivals_++});
  bytes_ += block.capacity;
}

std::vector<Block> BlockCache::shrinkTo(uint64_t bytes) {
  std::vector<Block> removed;
  while (bytes_ > bytes) {
    const auto oldest =
        std::ranges::min_element(byCapacity_, {}, [](const auto& pair) { return pair.second.front().arrival; });
    auto& [capacity, entries] = *oldest;
    removed.push_back({entries.front().address, capacity});
    bytes_ -= capacity;
    entries.pop_front();
    if (entries.empty()) byCapacity_.erase(oldest);
  }
  return removed;
}

}  // namespace xetile::levelzero
