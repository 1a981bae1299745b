#include "spirv/lanes.h"

#include <algorithm>
#include <bit>
#include <map>

namespace xetile::spirv {

Id Lanes::id() { return module_.builtIn(spv::BuiltIn::SubgroupLocalInvocationId, module_.intType(32)); }

Id Lanes::mask(uint32_t bits) {
  if (std::has_single_bit(bits)) return module_.test(spv::Op::IEqual, id(), module_.i32(std::countr_zero(bits)));
  if (std::has_single_bit(bits + 1)) return module_.test(spv::Op::ULessThan, id(), module_.i32(std::popcount(bits)));
  const Id shifted = module_.binary(spv::Op::ShiftRightLogical, module_.i32(bits), id());
  return module_.test(spv::Op::INotEqual, module_.binary(spv::Op::BitwiseAnd, shifted, module_.i32(1)), module_.i32(0));
}

Id Lanes::table(Id type, const std::vector<uint64_t>& bits) {
  const uint64_t step = bits[1] - bits[0];
  const bool isEven =
      std::ranges::adjacent_find(bits, [&](uint64_t one, uint64_t next) { return next - one != step; }) == bits.end();
  if (isEven && step == 0) return module_.constant(type, bits[0]);
  if (isEven && !module_.isFloat(type)) {
    const Id scaled = module_.binary(spv::Op::IMul, module_.resize(id(), type), module_.constant(type, step));
    return module_.binary(spv::Op::IAdd, scaled, module_.constant(type, bits[0]));
  }
  std::vector<Id> constants(bits.size());
  std::ranges::transform(bits, constants.begin(), [&](uint64_t value) { return module_.constant(type, value); });
  return module_.op(spv::Op::VectorExtractDynamic, type, {module_.vectorConstant(constants), id()});
}

/// Moves of narrow integers need extensions of their own, so they go as 32 bits.
template <class Move>
Id Lanes::asWholeWord(Id value, const Move& move) {
  const Id type = module_.typeOf(value);
  return module_.bitsOf(type) >= 32 ? move(value)
                                    : module_.resize(move(module_.resize(value, module_.intType(32))), type);
}

Id Lanes::broadcast(Id value, int64_t lane) {
  module_.require(spv::Capability::Groups);
  return asWholeWord(value, [&](Id whole) {
    return module_.op(spv::Op::GroupBroadcast, module_.typeOf(whole),
                      {module_.i32(word(spv::Scope::Subgroup)), whole, module_.i32(lane)});
  });
}

Id Lanes::shuffleFrom(Id value, Id lane) {
  module_.require(spv::Capability::SubgroupShuffleINTEL, "SPV_INTEL_subgroups");
  return asWholeWord(
      value, [&](Id whole) { return module_.op(spv::Op::SubgroupShuffleINTEL, module_.typeOf(whole), {whole, lane}); });
}

Id Lanes::swap(Id value, int64_t bit) {
  return shuffleFrom(value, module_.binary(spv::Op::BitwiseXor, id(), module_.i32(bit)));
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

  if (canShuffle_ && readersOf.size() > 1) return shuffleFrom(value, table(module_.intType(32), indices));
  Id result = 0;
  for (const auto& [source, readers] : readersOf) {
    const Id moved = broadcast(value, source);
    result = result == 0 ? moved : module_.select(mask(readers), moved, result);
  }
  return result;
}

}  // namespace xetile::spirv
