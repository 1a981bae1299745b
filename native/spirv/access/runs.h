#pragma once

#include <bit>

#include "spirv/access/cache_control.h"
#include "spirv/fragments.h"

namespace xetile::spirv {

/// Sub-group block reads of global memory need 4 bytes. Writes, and both in shared local memory, need 16.
inline constexpr int64_t kRunReadAlignment = 4;
inline constexpr int64_t kRunAlignment = 16;
/// The most units that each lane gets from one run.
inline constexpr int64_t kLongestRun = 8;

/// Calls `visit(start, size)` for the fewest powers of two, none above `largest`, that add up to `total`.
template <class Visit>
void cover(int64_t total, int64_t largest, const Visit& visit) {
  for (int64_t start = 0; start < total;) {
    const auto size = static_cast<int64_t>(std::bit_floor(static_cast<uint64_t>(std::min(total - start, largest))));
    visit(start, size);
    start += size;
  }
}

/// Moves runs of consecutive units that are dealt to the lanes in turn: lane l has units l, l + lanes, and so on.
class Runs {
 public:
  /// `alignment` is what every run's start is known to have. With enough, a run is one message. Otherwise each
  /// lane moves its own units, as `laneType` if that is given.
  Runs(Builders builders, spv::StorageClass storage, Id unit, int64_t alignment, bool writes, CacheControl cache = {},
       Id laneType = 0);

  bool areBlocks() const { return areBlocks_; }
  /// `start` is the same in every lane, and points to any type.
  Words read(Id start, int64_t count);
  void write(Id start, const Words& units);

 private:
  Id pointerTo(Id start, Id pointee) { return code_.bitcast(start, code_.pointerType(storage_, pointee)); }
  Id blockPointer(Id start);
  Id lanePointer(Id start, int64_t turn);

  CodeBuilder& code_;
  Lanes& lanes_;
  spv::StorageClass storage_;
  Id unit_;
  Id laneType_;
  Id integer_;
  int64_t unitAlignment_;
  bool areBlocks_;
  CacheControl cache_;
};

}  // namespace xetile::spirv
