#pragma once

#include <vector>

#include "sim/address_space.h"
#include "sim/lanes.h"

namespace xetile::sim {

/// Faults when two lanes of a sub-group touch the same global memory, one of them writing, with no barrier between. A
/// compiler sees one lane's program, and may swap two accesses that cannot overlap there.
class LaneOrder {
 public:
  void access(const Lanes& addresses, LaneMask lanes, const Access& access);
  void forget();

 private:
  /// The lanes' pointers, and the range that holds all that they touch.
  struct Visit {
    uint64_t start;
    uint64_t end;
    uint64_t size;
    LaneMask lanes;
    Lanes addresses;
  };

  /// The latest visits. A compiler moves an access only so far.
  class History {
   public:
    void add(const Visit& visit);
    void check(const Visit& visit, const char* deed) const;
    void forget();

   private:
    static constexpr size_t kCapacity = 128;

    std::vector<Visit> visits_;
    size_t count_ = 0;
    uint64_t start_ = UINT64_MAX;
    uint64_t end_ = 0;
  };

  struct Buffer {
    History reads;
    History writes;
  };

  /// By the number of their allocation.
  std::vector<Buffer> buffers_;
};

}  // namespace xetile::sim
