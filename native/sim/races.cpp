#include "sim/races.h"

#include <algorithm>

#include "sim/fault.h"

namespace xetile::sim {

inline bool RaceDetector::Visit::isVisibleToAllLanes(const Clock& clock) const {
  return phase < clock.firstUnseenPhase || (subgroup == clock.subgroup && laneFences < clock.laneFences);
}

inline LaneMask RaceDetector::Visit::rivals(const Clock& clock, uint32_t lane) const {
  if (isVisibleToAllLanes(clock)) return 0;
  return subgroup == clock.subgroup ? lanes & ~(1U << lane) : lanes;
}

inline void RaceDetector::Visit::add(const Clock& clock, uint32_t lane) {
  const LaneMask others = subgroup == clock.subgroup && !isVisibleToAllLanes(clock) ? lanes : 0;
  *this = {clock.phase, clock.laneFences, clock.subgroup, static_cast<uint16_t>(others | 1U << lane)};
}

inline void RaceDetector::Visitors::add(const Clock& clock, uint32_t lane) {
  auto& [first, second] = latest;
  if (first.subgroup == clock.subgroup) return first.add(clock, lane);
  Visit& replaced = second.subgroup == clock.subgroup || second.phase < first.phase ? second : first;
  if (replaced.phase <= clock.phase) replaced.add(clock, lane);
}

RaceDetector::RaceDetector(const Kernel& kernel)
    : cellShift_(std::countr_zero(kernel.narrowestSlmWrite)), cells_((kernel.slmBytes >> cellShift_) + 1) {}

void RaceDetector::forget() {
  std::ranges::fill(cells_, Cell{});
  atomics_.clear();
}

inline std::span<RaceDetector::Cell> RaceDetector::cellsAt(size_t offset, size_t size) {
  return {&cells_[offset >> cellShift_], &cells_[(offset + size - 1) >> cellShift_] + 1};
}

inline void RaceDetector::check(const Cell& cell, const Visit& earlier, const char* deed, const Clock& clock,
                                uint32_t lane) const {
  const LaneMask rivals = earlier.rivals(clock, lane);
  if (rivals == 0) return;
  fault("lane ", lane, " races for byte ", (&cell - cells_.data()) << cellShift_, " of SLM: lane ", firstLane(rivals),
        " of sub-group ", earlier.subgroup, " ", deed,
        " it, and no barrier since then orders WorkgroupMemory for both");
}

inline void RaceDetector::checkWrite(const Cell& cell, const Clock& clock, uint32_t lane) const {
  // A lane that is one of several writers knows the bits that they all wrote.
  if (cell.write.subgroup == clock.subgroup && contains(cell.write.lanes, lane)) return;
  check(cell, cell.write, "wrote", clock, lane);
}

void RaceDetector::checkAtomics(const Cell& cell, const Clock& clock, uint32_t lane, bool writes) const {
  const AtomicCell& atomic = atomics_[&cell - cells_.data()];
  for (const Visit& write : atomic.writes.latest) check(cell, write, "atomically wrote", clock, lane);
  if (!writes) return;
  for (const Visit& read : atomic.reads.latest) check(cell, read, "atomically read", clock, lane);
}

void RaceDetector::accessAtomically(size_t offset, size_t size, const Clock& clock, uint32_t lane, bool writes) {
  atomics_.resize(cells_.size());
  for (const Cell& cell : cellsAt(offset, size)) {
    if (writes) {
      check(cell, cell.write, "wrote", clock, lane);
      for (const Visit& read : cell.reads.latest) check(cell, read, "read", clock, lane);
    } else {
      checkWrite(cell, clock, lane);
    }
    AtomicCell& atomic = atomics_[&cell - cells_.data()];
    (writes ? atomic.writes : atomic.reads).add(clock, lane);
  }
}

void RaceDetector::read(size_t offset, size_t size, const Clock& clock, uint32_t lane) {
  for (Cell& cell : cellsAt(offset, size)) {
    checkWrite(cell, clock, lane);
    if (!atomics_.empty()) checkAtomics(cell, clock, lane, false);
    cell.reads.add(clock, lane);
  }
}

void RaceDetector::write(size_t offset, size_t size, const Clock& clock, uint32_t lane, bool changesBits) {
  for (Cell& cell : cellsAt(offset, size)) {
    if (changesBits || cell.write.rivals(clock, lane) == 0) {
      check(cell, cell.write, "wrote", clock, lane);
      for (const Visit& read : cell.reads.latest) check(cell, read, "read", clock, lane);
    }
    if (!atomics_.empty()) checkAtomics(cell, clock, lane, true);
    cell.write.add(clock, lane);
  }
}

}  // namespace xetile::sim
