#pragma once

#include <deque>
#include <map>
#include <vector>

#include "program/program.h"

namespace xetile::cpu {

/// Holds a workgroup to a GPU's rules for barriers, which are stricter than the emulator's: every subgroup passes the
/// same barrier ops in the same order, and each arrival is followed by one wait. So the number of those ops that a
/// subgroup has passed, its epoch, is a clock that all share.
class BarrierOrder {
 public:
  explicit BarrierOrder(size_t subgroups = 0) : clocks_(subgroups) {}

  /// Raises a fault at a misuse. `id` tells split barriers apart.
  void pass(size_t subgroup, const Op& op, uint8_t id);
  /// The same, for when every subgroup has ended.
  void finish() const;

  uint64_t epochOf(size_t subgroup) const { return clocks_[subgroup].epoch; }
  /// Whether the subgroup has waited for all that the others did in that epoch.
  bool hasSeen(size_t subgroup, uint64_t epoch) const { return epoch < clocks_[subgroup].firstUnseen; }
  /// The second op of the fault that was raised, if it has one.
  const Op* rival() const { return rival_; }

 private:
  struct Arrival {
    const Op* op;
    uint64_t epoch;
  };

  struct Clock {
    uint64_t epoch = 0;
    uint64_t firstUnseen = 0;
    /// By id: those that it has yet to wait for.
    std::map<uint8_t, Arrival> arrivals;
  };

  struct Stop {
    const Op* op;
    uint8_t id;
    size_t firstSubgroup;
    size_t passes;
  };

  void keepInStep(size_t subgroup, const Op& op, uint8_t id);

  std::vector<Clock> clocks_;
  /// The ops that some subgroups have passed and others have not, from `firstStop_` on.
  std::deque<Stop> stops_;
  uint64_t firstStop_ = 0;
  const Op* rival_ = nullptr;
};

}  // namespace xetile::cpu
