#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <vector>

namespace xetile::levelzero {

struct Block {
  std::byte* address;
  size_t capacity;
};

/// The capacity to allocate for `size` bytes, so that similar sizes can take each other's blocks. It wastes at most an
/// eighth of a block that is not tiny, and nothing of one above a gigabyte.
size_t sizeClassOf(size_t size);

/// Blocks that wait to be used again. It only keeps the books, and is not thread-safe.
class BlockCache {
 public:
  /// The address of the block of this capacity that was given last, or null.
  std::byte* take(size_t capacity);
  void give(Block block);
  /// Removes those that have waited longest until no more than `bytes` are left, and returns them.
  std::vector<Block> shrinkTo(uint64_t bytes);

 private:
  struct Entry {
    std::byte* address;
    uint64_t arrival;
  };

  /// The oldest first. No list is empty.
  std::map<size_t, std::deque<Entry>> byCapacity_;
  uint64_t bytes_ = 0;
  uint64_t arrivals_ = 0;
};

}  // namespace xetile::levelzero
