// Instructions in which a lane reads another lane's value.
#include "sim/ops/ops.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

uint32_t checkedLane(const Subgroup& subgroup, uint64_t lane) {
  if (lane >= kMaxLanes || !contains(subgroup.present(), static_cast<uint32_t>(lane))) {
    fault("it reads lane ", lane, " of a sub-group that has ", std::popcount(subgroup.present()), " lanes");
  }
  return static_cast<uint32_t>(lane);
}

void decodeBroadcast(Decoder& decoder) {
  decoder.require(spv::Capability::Groups);
  const Result result = decoder.result();
  if (!result.type.holds(Kind::Int) && !result.type.holds(Kind::Float) && !result.type.holds(Kind::Bool)) {
    reject("it cannot broadcast ", result.type);
  }
  const uint64_t scope = decoder.constant(32);
  if (scope != static_cast<uint32_t>(spv::Scope::Subgroup)) unsupported("a broadcast over scope ", scope);
  const Value source = decoder.value(result.type);
  const Value id = decoder.value(Kind::Int, 1);
  decoder.compute(result, [=](Subgroup& subgroup, const Value& copies) {
    subgroup.requireConverged();
    const uint32_t lane = checkedLane(subgroup, subgroup.readUniform(id, "the lane id"));
    for (size_t row = 0; row < copies.rows.size(); ++row) {
      const uint32_t bits = subgroup.row(source.rows[row])[lane];
      subgroup.row(copies.rows[row]).fill(bits);
      subgroup.undefined(copies.rows[row]) = contains(subgroup.undefined(source.rows[row]), lane) ? kAllLanes : 0;
    }
  });
}

/// The types that cl_intel_spirv_subgroups guarantees, with its companions for 8 and 16 bits.
bool canShuffle(const Type& type) {
  if (type.kind == Kind::Int || type.kind == Kind::Float) return true;
  return (type.holds(Kind::Int) && type.bits <= 32) || (type.holds(Kind::Float) && type.bits == 32);
}

void shuffle(Subgroup& subgroup, const Value& result, const Value& source, const Value& id) {
  subgroup.requireConverged();
  const Lanes ids = subgroup.readDefined(id, "the lane id");
  Row from{};
  forEachLane(subgroup.active(), [&](uint32_t lane) { from[lane] = checkedLane(subgroup, ids[lane]); });
  for (size_t row = 0; row < result.rows.size(); ++row) {
    const Row& input = subgroup.row(source.rows[row]);
    Row& output = subgroup.row(result.rows[row]);
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane) output[lane] = input[from[lane]];

    LaneMask undefined = 0;
    if (const LaneMask undefinedInput = subgroup.undefined(source.rows[row]); undefinedInput != 0) {
      for (uint32_t lane = 0; lane < kMaxLanes; ++lane) undefined |= (undefinedInput >> from[lane] & 1) << lane;
    }
    subgroup.undefined(result.rows[row]) = undefined;
  }
}

void decodeShuffle(Decoder& decoder) {
  decoder.require(spv::Capability::SubgroupShuffleINTEL);
  const Result result = decoder.result();
  if (!canShuffle(result.type)) reject("OpenCL guarantees no shuffle of ", result.type);
  const Value source = decoder.value(result.type);
  const Value id = decoder.value(Kind::Int, 1);
  if (id.type->bits != 32) reject("the lane id must be i32, and is ", *id.type);
  decoder.compute(result, [=](Subgroup& subgroup, const Value& shuffled) { shuffle(subgroup, shuffled, source, id); });
}

}  // namespace

OpFamily shuffleOps() {
  return {
      {Op::GroupBroadcast, "OpGroupBroadcast", decodeBroadcast},
      {Op::SubgroupShuffleINTEL, "OpSubgroupShuffleINTEL", decodeShuffle},
  };
}

}  // namespace xetile::sim
