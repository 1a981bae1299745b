#pragma once

#include <map>
#include <vector>

#include "program/program.h"

namespace xetile::cpu {

/// Which subgroups of a workgroup wait, and for what. They run in rounds, each until it waits or ends.
class Barriers {
 public:
  explicit Barriers(size_t subgroups) : waits_(subgroups) {}

  void waitForAll(size_t subgroup, const Op& op) { waits_[subgroup] = {&op}; }
  void arrive(size_t subgroup, const Op& op, uint8_t id);
  void waitForArrivals(size_t subgroup, const Op& op, uint8_t id);

  /// Ends a round, and returns the subgroups that may go on: none if all have ended. Raises a fault if some wait for
  /// what can never come.
  std::vector<size_t> release();

 private:
  /// Its vectors are by subgroup.
  struct SplitBarrier {
    std::vector<uint64_t> arrivals;
    std::vector<uint64_t> waits;
    const Op* lastArrival = nullptr;
  };

  struct Wait {
    /// Null unless the subgroup waits.
    const Op* op = nullptr;
    /// For a split barrier: which, and how often each subgroup must have arrived at it.
    const SplitBarrier* split = nullptr;
    uint64_t arrivals = 0;
  };

  SplitBarrier& splitBarrier(uint8_t id);
  [[noreturn]] void failAtWait(const Wait& wait) const;
  void requireEvenArrivals() const;

  std::vector<Wait> waits_;
  std::map<uint8_t, SplitBarrier> splitBarriers_;
};

}  // namespace xetile::cpu
