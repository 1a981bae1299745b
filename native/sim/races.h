#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "sim/kernel.h"

namespace xetile::sim {

/// How far a sub-group has come, counted in barriers.
struct Clock {
  uint16_t subgroup = 0;
  /// Goes up with each arrival at a barrier of the workgroup.
  uint32_t phase = 1;
  /// What any work-item did to SLM before this phase is visible.
  uint32_t firstUnseenPhase = 1;
  /// The barriers passed that order SLM among the sub-group's own lanes.
  uint32_t laneFences = 0;
};

/// Faults when two work-items touch the same SLM, one of them writing, and no barrier orders the two. Offsets are in
/// bytes from the start of SLM.
class RaceDetector {
 public:
  explicit RaceDetector(const Kernel& kernel);

  void forget();
  void read(size_t offset, size_t size, const Clock& clock, uint32_t lane);
  /// Work-items may store the same bits at once, which is how a uniform value is stored.
  void write(size_t offset, size_t size, const Clock& clock, uint32_t lane, bool changesBits);
  void accessAtomically(size_t offset, size_t size, const Clock& clock, uint32_t lane, bool writes);

 private:
  /// An access by some lanes of one sub-group. The default one is visible to all.
  struct Visit {
    uint32_t phase = 0;
    uint32_t laneFences = 0;
    uint16_t subgroup = UINT16_MAX;
    uint16_t lanes = 0;

    bool isVisibleToAllLanes(const Clock& clock) const;
    /// The lanes whose access the sub-group's `lane` has no barrier with.
    LaneMask rivals(const Clock& clock, uint32_t lane) const;
    void add(const Clock& clock, uint32_t lane);
  };

  /// The latest visits of two sub-groups are enough: whoever comes next is foreign to one of them.
  struct Visitors {
    std::array<Visit, 2> latest;

    void add(const Clock& clock, uint32_t lane);
  };

  struct Cell {
    Visit write;
    Visitors reads;
  };

  struct AtomicCell {
    Visitors reads;
    Visitors writes;
  };

  void check(const Cell& cell, const Visit& earlier, const char* deed, const Clock& clock, uint32_t lane) const;
  void checkWrite(const Cell& cell, const Clock& clock, uint32_t lane) const;
  void checkAtomics(const Cell& cell, const Clock& clock, uint32_t lane, bool writes) const;
  std::span<Cell> cellsAt(size_t offset, size_t size);

  /// A cell stands for 2 to this power of bytes.
  uint32_t cellShift_;
  std::vector<Cell> cells_;
  /// Empty until the first atomic access, and then one for each cell.
  std::vector<AtomicCell> atomics_;
};

}  // namespace xetile::sim
