#pragma once

#include <vector>

#include "program/program.h"

namespace xetile {

/// Where each value of a program is made and used.
class Uses {
 public:
  struct Use {
    /// Null if the value is yielded.
    const Op* op;
    const Block* block;
    /// The operand group, or the position among the yields.
    size_t position;
  };

  /// If `barriersWrite`, other subgroups may change memory while this one waits.
  explicit Uses(const Program& program, bool barriersWrite = true);

  /// Null for a block's argument.
  const Op* definer(ValueId value) const { return values_[value].definer; }
  const Block* home(ValueId value) const { return values_[value].home; }
  const std::vector<Use>& of(ValueId value) const { return values_[value].uses; }

  /// The value's use if it has just one, and that is in the block that makes it; else null. Such a use runs once for
  /// each time that the value is made, so it may take the value's storage.
  const Use* soleUse(ValueId value) const;

  /// The op at whose end the value is dead, or null if it lasts as long as the kernel. What a block takes or yields
  /// lasts as long as the op that holds the block.
  const Op* endOf(ValueId value) const { return values_[value].end; }

  /// Whether memory may change while the op, and any op that it holds, runs.
  bool hasWriteIn(const Op& op) const { return writesAfter_[op.ordinal] > writesBefore_[op.ordinal]; }
  /// Whether memory may change after `first` and before `second`, two ops of one block.
  bool hasWriteBetween(const Op& first, const Op& second) const {
    return writesBefore_[second.ordinal] > writesAfter_[first.ordinal];
  }

 private:
  struct Entry {
    const Op* definer = nullptr;
    const Block* home = nullptr;
    const Op* end = nullptr;
    /// Of its home, as a place in `path_`.
    size_t depth = 0;
    std::vector<Use> uses{};
  };

  void scan(const Block& block);
  void record(ValueId value, const Use& use);

  bool barriersWrite_;
  std::vector<Entry> values_;
  /// While scanning: null, then the current op of each open block.
  std::vector<const Op*> path_{nullptr};
  /// By ordinal: how many ops that write come before the op's start, and before its end.
  std::vector<uint32_t> writesBefore_;
  std::vector<uint32_t> writesAfter_;
  uint32_t writes_ = 0;
};

}  // namespace xetile
