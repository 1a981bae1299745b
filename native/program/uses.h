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

  explicit Uses(const Program& program);

  /// Null for a block's argument.
  const Op* definer(ValueId value) const { return values_[value].definer; }
  const Block* home(ValueId value) const { return values_[value].home; }
  const std::vector<Use>& of(ValueId value) const { return values_[value].uses; }

  /// The value's use if it has just one, and that is in the block that makes it; else null. Such a use runs once for
  /// each time that the value is made, so it may take the value's storage.
  const Use* soleUse(ValueId value) const;

  /// Whether memory may change after `first` and before `second`, two ops of one block.
  bool hasWriteBetween(const Op& first, const Op& second) const {
    return writesBefore_[second.ordinal] > writesBefore_[(&first + 1)->ordinal];
  }

 private:
  struct Entry {
    const Op* definer = nullptr;
    const Block* home = nullptr;
    std::vector<Use> uses;
  };

  void scan(const Block& block);

  std::vector<Entry> values_;
  /// By ordinal: how many ops that write come earlier in the program.
  std::vector<uint32_t> writesBefore_;
  uint32_t writes_ = 0;
};

}  // namespace xetile
