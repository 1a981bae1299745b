#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace xetile::sim {

inline constexpr uint32_t kMaxLanes = 16;

/// Bit `l` stands for lane `l` of a sub-group.
using LaneMask = uint32_t;
inline constexpr LaneMask kAllLanes = (1U << kMaxLanes) - 1;

inline bool contains(LaneMask mask, uint32_t lane) { return (mask >> lane & 1) != 0; }
inline uint32_t firstLane(LaneMask mask) { return std::countr_zero(mask); }

template <class Visit>
void forEachLane(LaneMask mask, const Visit& visit) {
  for (; mask != 0; mask &= mask - 1) visit(firstLane(mask));
}

/// One register: 32 bits for each lane. A narrower component is zero-extended, and a 64-bit one takes two rows.
struct alignas(64) Row : std::array<uint32_t, kMaxLanes> {};
using RowId = uint32_t;

/// One component of any width, zero-extended, for each lane.
using Lanes = std::array<uint64_t, kMaxLanes>;

inline uint64_t lowBits(uint32_t width) { return UINT64_MAX >> (64 - width); }

inline uint64_t signBit(uint32_t width) { return uint64_t{1} << (width - 1); }

inline int64_t signExtend(uint64_t bits, uint32_t width) {
  return static_cast<int64_t>(bits << (64 - width)) >> (64 - width);
}

}  // namespace xetile::sim
