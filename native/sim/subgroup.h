#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "sim/address_space.h"
#include "sim/kernel.h"
#include "sim/lane_order.h"
#include "spirv/executor.h"

namespace xetile::sim {

inline uint32_t subgroupCount(const Kernel& kernel, const spirv::Dispatch& dispatch) {
  const auto [x, y, z] = dispatch.groupSize;
  return (x * y * z + kernel.subgroupSize - 1) / kernel.subgroupSize;
}

/// The barrier of the workgroup that a sub-group is in. One OpControlBarrier is both halves.
struct Rendezvous {
  const Origin* arrival = nullptr;
  const Origin* wait = nullptr;
  bool ordersSlm = false;
};

/// The whole state of one sub-group: nothing lives on the host's stack between steps, so it can stop at any of them.
/// Setting one up is the costly part, so it is reused for one sub-group of a dispatch after another.
class Subgroup {
 public:
  Subgroup(const Kernel& kernel, const spirv::Dispatch& dispatch, SharedMemory& slm, const Cancellation& cancellation);

  void start(const std::array<uint32_t, 3>& workgroup, uint32_t index);
  /// Leaves the barrier that it waits at, if any, and runs until the next wait or until every lane has returned.
  void resume();
  [[noreturn]] void blame(const Origin& origin, const Error& error) const;

  void arrive(bool releasesSlm);
  void wait(bool acquiresSlm);
  void fenceLanes() { ++clock_.laneFences; }
  const Rendezvous& rendezvous() const { return rendezvous_; }
  const Clock& clock() const { return clock_; }

  /// The lanes that have a work-item, and those of them that execute the current step.
  LaneMask present() const { return present_; }
  LaneMask active() const { return active_; }
  void requireConverged() const {
    if (active_ != present_) faultDiverged();
  }
  /// For the instructions that also rule out a partial sub-group.
  void requireFull() const;
  /// Faults unless the lane has a work-item.
  uint32_t existingLane(int64_t lane) const {
    if (lane < 0 || lane >= kMaxLanes || !contains(present_, static_cast<uint32_t>(lane))) faultAbsent(lane);
    return static_cast<uint32_t>(lane);
  }

  /// Sends the active lanes in `taken` to `ifTaken`, and the rest to `otherwise`.
  void branch(const Block& from, LaneMask taken, const Block& ifTaken, const Block& otherwise);
  void retireActiveLanes();

  Row& row(RowId id) { return rows_[id]; }
  /// The lanes in which the row holds an undefined value.
  LaneMask& undefined(RowId id) { return undefined_[id]; }
  void copyRow(RowId to, RowId from) {
    rows_[to] = rows_[from];
    undefined_[to] = undefined_[from];
  }
  void copyLanes(RowId to, RowId from, LaneMask lanes) { blend(to, rows_[from], undefined_[from], lanes); }

  Lanes read(const Value& value, uint32_t component = 0) const;
  LaneMask undefinedIn(const Value& value, uint32_t component = 0) const {
    return undefined_[value.rows[size_t{component} * value.type->rowsPerComponent()]];
  }
  /// Drops the bits that do not fit the value's type.
  void write(const Value& value, uint32_t component, const Lanes& lanes, LaneMask undefined);

  /// These fault unless the operand is as their name says in every active lane. `role` names it in the message.
  Lanes readDefined(const Value& value, const char* role, uint32_t component = 0) const;
  uint64_t readUniform(const Value& value, const char* role, uint32_t component = 0) const;

  SharedMemory& slm() { return slm_; }
  AddressSpace& memory() { return memory_; }
  LaneOrder& laneOrder() { return laneOrder_; }
  /// The bytes that each active lane reaches through its own pointer.
  std::array<Bytes, kMaxLanes> locate(const Value& pointer, const Access& access);

 private:
  void bindArguments();
  void writeBuiltIns();
  void runDiverged(const Step& step);
  void blend(RowId to, const Row& from, LaneMask undefined, LaneMask lanes);
  void park(LaneMask lanes, const Block& block);
  void wakeEarliestLanes();
  [[noreturn]] void faultDiverged() const;
  [[noreturn]] void faultAbsent(int64_t lane) const;

  const Kernel& kernel_;
  const spirv::Dispatch& dispatch_;
  SharedMemory& slm_;
  const Cancellation& cancellation_;

  std::array<uint32_t, 3> workgroup_{};
  uint32_t index_ = 0;
  Rendezvous rendezvous_;
  Clock clock_;

  LaneMask present_ = 0;
  LaneMask active_ = 0;
  uint32_t nextStep_ = 0;
  /// Lanes that took another branch, and the step that each will go on from.
  LaneMask waiting_ = 0;
  std::array<uint32_t, kMaxLanes> waitsAt_{};

  std::vector<Row> rows_;
  std::vector<LaneMask> undefined_;
  /// Only constants and arguments are defined before the first step.
  std::vector<LaneMask> undefinedAtStart_;
  std::vector<std::pair<Row, LaneMask>> savedRows_;
  AddressSpace memory_;
  LaneOrder laneOrder_;
};

}  // namespace xetile::sim
