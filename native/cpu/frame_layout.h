#pragma once

#include <unordered_map>
#include <vector>

#include "cpu/plan.h"

namespace xetile::cpu {

/// Places slots in a frame while a program's ops are planned in order, and reuses those that nothing holds any more.
class FrameLayout {
 public:
  explicit FrameLayout(size_t opCount) : holds_(opCount), isFinished_(opCount) {}

  /// A slot that is held until the end of `end`, or for good if that is null.
  Slot allocate(size_t size, const Op* end);
  /// Holds a slot that is in use at least until the end of `end`, if that is yet to come.
  void hold(Slot slot, const Op* end);
  /// Ends a hold that had no `end`.
  void release(Slot slot);
  /// Says that the op has been planned.
  void finish(const Op& op);

  size_t bytes() const { return bytes_; }

 private:
  size_t bytes_ = 0;
  /// Both by ordinal.
  std::vector<std::vector<Slot>> holds_;
  std::vector<bool> isFinished_;
  /// By offset.
  std::unordered_map<size_t, size_t> holdCounts_;
  /// By size. The last to be freed is the likeliest to be in the cache.
  std::unordered_map<size_t, std::vector<size_t>> freeOffsets_;
};

inline size_t alignUp(size_t bytes, size_t alignment) { return (bytes + alignment - 1) / alignment * alignment; }

}  // namespace xetile::cpu
