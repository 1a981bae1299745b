#pragma once

#include <vector>

#include "spirv/code_builder.h"
#include "support/target.h"

namespace xetile::spirv {

/// Makes values that differ from lane to lane, and moves values between the lanes of a subgroup.
class Lanes {
 public:
  /// In a list of source lanes: this lane may get anything.
  static constexpr int64_t kAny = -1;

  Lanes(CodeBuilder& code, const Target& target)
      : code_(code), count_(target.subgroupSize), canShuffle_(target.hasExtensions) {}

  int64_t count() const { return count_; }
  bool canShuffle() const { return canShuffle_; }

  /// As a 32-bit integer.
  Id id();
  /// True in the lanes whose bit is set.
  Id mask(uint32_t bits);
  /// Lane l gets `bits[l]` as a scalar of `type`.
  Id table(Id type, const std::vector<uint64_t>& bits);

  /// From a constant lane this is free: the next instruction reads that lane's register in place.
  Id broadcast(Id value, int64_t lane);
  /// Lane l gets the value of lane `sources[l]`. All lanes must get here together.
  Id shuffle(Id value, const std::vector<int64_t>& sources);
  /// Exchanges the values of the lanes whose numbers differ in one bit. Only if `canShuffle`.
  Id swap(Id value, int64_t bit);
  /// Combines the values of all lanes with a group instruction, and gives each the result.
  Id reduce(spv::Op instruction, Id value);

  /// How many different values have been moved between lanes so far.
  size_t moves() const { return moves_.size(); }

 private:
  Id shuffleFrom(Id value, Id lane);
  template <class Move>
  Id asWholeWord(Id value, const Move& move);

  CodeBuilder& code_;
  int64_t count_;
  bool canShuffle_;
  std::set<Id> moves_;
};

}  // namespace xetile::spirv
