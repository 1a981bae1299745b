#pragma once

#include "cpu/plan.h"

namespace xetile::cpu {

/// A scattered tile, in its slot.
struct Scattered {
  Memref::Run& reach;
  std::span<int64_t> offsets;

  Scattered(const Frame& frame, Slot slot)
      : reach(frame.get<Memref::Run>(slot)),
        offsets(reinterpret_cast<int64_t*>(frame.bytes(slot) + sizeof reach),
                (slot.size - sizeof reach) / sizeof(int64_t)) {}

  /// Null if that element of the tile is outside.
  template <class T>
  T* at(size_t position) const {
    const uint64_t place = static_cast<uint64_t>(offsets[position]) - static_cast<uint64_t>(reach.first);
    return place < static_cast<uint64_t>(reach.count) ? reinterpret_cast<T*>(reach.data) + place : nullptr;
  }
};

}  // namespace xetile::cpu
