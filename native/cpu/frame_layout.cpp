#include "cpu/frame_layout.h"

namespace xetile::cpu {

Slot FrameLayout::allocate(size_t size, const Op* end) {
  Slot slot{alignUp(bytes_, size >= kMemoryAlignment ? kMemoryAlignment : sizeof(int64_t)), size};
  if (std::vector<size_t>& free = freeOffsets_[size]; free.empty()) {
    bytes_ = slot.offset + size;
  } else {
    slot.offset = free.back();
    free.pop_back();
  }
  hold(slot, end);
  return slot;
}

void FrameLayout::hold(Slot slot, const Op* end) {
  if (end != nullptr && isFinished_[end->ordinal]) return;
  ++holdCounts_[slot.offset];
  if (end != nullptr) holds_[end->ordinal].push_back(slot);
}

void FrameLayout::release(Slot slot) {
  if (--holdCounts_[slot.offset] == 0) freeOffsets_[slot.size].push_back(slot.offset);
}

void FrameLayout::finish(const Op& op) {
  isFinished_[op.ordinal] = true;
  for (const Slot slot : holds_[op.ordinal]) release(slot);
}

}  // namespace xetile::cpu
