#include "spirv/lanes.h"

#include <algorithm>
#include <bit>
#include <map>

namespace xetile::spirv {

Id Lanes::id() { return code_.builtIn(spv::BuiltIn::SubgroupLocalInvocationId, code_.intType(32)); }

Id Lanes::mask(uint32_t bits) {
  if (std::has_single_bit(bits)) return code_.test(spv::Op::IEqual, id(), code_.i32(std::countr_zero(bits)));
  if (std::has_single_bit(bits + 1)) return code_.test(spv::Op::ULessThan, id(), code_.i32(std::popcount(bits)));
  const Id shifted = code_.binary(spv::Op::ShiftRightLogical, code_.i32(bits), id());
  return code_.test(spv::Op::INotEqual, code_.binary(spv::Op::BitwiseAnd, shifted, code_.i32(1)), code_.i32(0));
}

Id Lanes::table(Id type, const std::vector<uint64_t>& bits) {
  const uint64_t step = bits[1] - bits[0];
  const bool isEven =
      std::ranges::adjacent_find(bits, [&](uint64_t one, uint64_t next) { return next - one != step; }) == bits.end();
  if (isEven && step == 0) return code_.constant(type, bits[0]);
  if (isEven && !code_.isFloat(type)) {
    const Id scaled = code_.times(code_.resize(id(), type), code_.constant(type, step));
    return code_.add(scaled, code_.constant(type, bits[0]));
  }
  std::vector<Id> constants(bits.size());
  std::ranges::transform(bits, constants.begin(), [&](uint64_t value) { return code_.constant(type, value); });
  return code_.op(spv::Op::VectorExtractDynamic, type, {code_.module().vectorConstant(constants), id()});
}

/// Moves of narrow integers need extensions of their own, so they go as 32 bits.
template <class Move>
Id Lanes::asWholeWord(Id value, const Move& move) {
  const Id type = code_.typeOf(value);
  const Id moved = move(code_.bitsOf(type) >= 32 ? value : code_.resize(value, code_.intType(32)));
  moves_.insert(moved);
  return code_.resize(moved, type);
}

Id Lanes::broadcast(Id value, int64_t lane) {
  if (code_.valueOf(value)) return value;
  code_.require(spv::Capability::Groups);
  return asWholeWord(value, [&](Id whole) {
    return code_.op(spv::Op::GroupBroadcast, code_.typeOf(whole),
                    {code_.i32(word(spv::Scope::Subgroup)), whole, code_.i32(lane)});
  });
}

Id Lanes::shuffleFrom(Id value, Id lane) {
  code_.require(spv::Capability::SubgroupShuffleINTEL, "SPV_INTEL_subgroups");
  return asWholeWord(
      value, [&](Id whole) { return code_.op(spv::Op::SubgroupShuffleINTEL, code_.typeOf(whole), {whole, lane}); });
}

Id Lanes::swap(Id value, int64_t bit) {
  return shuffleFrom(value, code_.binary(spv::Op::BitwiseXor, id(), code_.i32(bit)));
}

Id Lanes::reduce(spv::Op instruction, Id value) {
  code_.require(spv::Capability::Groups);
  return code_.op(instruction, code_.typeOf(value),
                  {code_.i32(word(spv::Scope::Subgroup)), word(spv::GroupOperation::Reduce), value});
}

Id Lanes::shuffle(Id value, const std::vector<int64_t>& sources) {
  std::map<int64_t, uint32_t> readersOf;
  std::vector<uint64_t> indices;
  bool staysPut = true;
  for (int64_t lane = 0; lane < count_; ++lane) {
    const int64_t source = sources[lane];
    if (source != kAny) readersOf[source] |= 1U << lane;
    indices.push_back(source == kAny ? lane : source);
    staysPut = staysPut && (source == kAny || source == lane);
  }
  if (staysPut) return value;

  if (canShuffle_ && readersOf.size() > 1) return shuffleFrom(value, table(code_.intType(32), indices));
  Id result = 0;
  for (const auto& [source, readers] : readersOf) {
    const Id moved = broadcast(value, source);
    result = result == 0 ? moved : code_.select(mask(readers), moved, result);
  }
  return result;
}

}  // namespace xetile::spirv
