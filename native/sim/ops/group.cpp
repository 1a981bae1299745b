// Broadcasts, votes, reductions and scans over a sub-group.
#include "sim/ops/operations.h"
#include "sim/ops/ops.h"
#include "sim/ops/synchronization.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

using spv::GroupOperation;

Result readHead(Decoder& decoder) {
  decoder.require(spv::Capability::Groups);
  const Result result = decoder.result();
  const spv::Scope scope = readScope(decoder);
  if (scope != spv::Scope::Subgroup) unsupported("group instructions over scope ", static_cast<uint32_t>(scope));
  return result;
}

void expectSupported(const Decoder& decoder, const Type& type) {
  if (decoder.target.hasExtensions || type.kind == Kind::Float || (type.kind == Kind::Int && type.bits >= 32)) return;
  reject(type, " needs cl_khr_subgroup_extended_types, which the target ", decoder.target.name, " lacks");
}

void decodeBroadcast(Decoder& decoder) {
  const Result result = readHead(decoder);
  if (!result.type.holds(Kind::Int) && !result.type.holds(Kind::Float))
    reject("OpenCL guarantees no broadcast of ", result.type);
  expectSupported(decoder, result.type);
  const Value source = decoder.value(result.type);
  const Value id = decoder.value(Kind::Int, 1);
  decoder.compute(result, [=](Subgroup& subgroup, const Value& copies) {
    subgroup.requireConverged();
    const uint32_t lane = subgroup.existingLane(static_cast<int64_t>(subgroup.readUniform(id, "the lane id")));
    for (size_t row = 0; row < copies.rows.size(); ++row) {
      const uint32_t bits = subgroup.row(source.rows[row])[lane];
      subgroup.row(copies.rows[row]).fill(bits);
      subgroup.undefined(copies.rows[row]) = contains(subgroup.undefined(source.rows[row]), lane) ? kAllLanes : 0;
    }
  });
}

struct Fold {
  GroupOperation operation;
  Value source;
  Combine combine;
  uint64_t identity;
  /// No specification says what the minimum or the maximum of a group makes of a NaN.
  bool isSpoiltByNan = false;

  void operator()(Subgroup& subgroup, const Value& result) const {
    subgroup.requireConverged();
    const uint32_t width = source.type->bits;
    const Lanes inputs = subgroup.read(source);
    Lanes outputs{};
    LaneMask undefined = 0;
    uint64_t total = identity;
    bool isSpoilt = false;
    forEachLane(subgroup.present(), [&](uint32_t lane) {
      const auto record = [&] {
        outputs[lane] = total;
        if (isSpoilt) undefined |= 1U << lane;
      };
      if (operation == GroupOperation::ExclusiveScan) record();
      total = lane == 0 ? inputs[lane] : combine(total, inputs[lane], width);
      isSpoilt |= contains(subgroup.undefinedIn(source), lane) ||
                  (isSpoiltByNan && std::isnan(decodeFloat(inputs[lane], width)));
      if (operation == GroupOperation::InclusiveScan) record();
    });
    if (operation == GroupOperation::Reduce) {
      outputs.fill(total);
      undefined = isSpoilt ? kAllLanes : 0;
    }
    subgroup.write(result, 0, outputs, undefined);
  }
};

template <class Operation>
void decodeVote(Decoder& decoder) {
  const Result result = readHead(decoder);
  if (result.type.kind != Kind::Bool) reject("the result must be bool, and is ", result.type);
  decoder.compute(result, Fold{GroupOperation::Reduce, decoder.value(result.type), combine<Unsigned<Operation>>, 0});
}

uint64_t zero(uint32_t) { return 0; }
uint64_t greatestSigned(uint32_t width) { return signBit(width) - 1; }
uint64_t infinity(uint32_t width) { return encodeFloat(HUGE_VAL, width); }
uint64_t minusInfinity(uint32_t width) { return infinity(width) | signBit(width); }

template <Kind kind, class Operation, uint64_t (*identity)(uint32_t width), bool isSpoiltByNan = false>
void decodeFold(Decoder& decoder) {
  const Result result = readHead(decoder);
  expectResult(result, kind);
  if (result.type.kind != kind) reject("OpenCL guarantees no reduction of ", result.type);
  expectSupported(decoder, result.type);
  const auto operation = static_cast<GroupOperation>(decoder.literal());
  if (operation > GroupOperation::ExclusiveScan) unsupported("group operation ", static_cast<uint32_t>(operation));
  decoder.compute(result, Fold{operation, decoder.value(result.type), combine<Operation>, identity(result.type.bits),
                               isSpoiltByNan});
}

}  // namespace

OpFamily groupOps() {
  return {
      {Op::GroupAll, "OpGroupAll", decodeVote<std::bit_and<>>},
      {Op::GroupAny, "OpGroupAny", decodeVote<std::bit_or<>>},
      {Op::GroupBroadcast, "OpGroupBroadcast", decodeBroadcast},
      {Op::GroupIAdd, "OpGroupIAdd", decodeFold<Kind::Int, Unsigned<std::plus<>>, zero>},
      {Op::GroupUMin, "OpGroupUMin", decodeFold<Kind::Int, Unsigned<Minimum>, lowBits>},
      {Op::GroupSMin, "OpGroupSMin", decodeFold<Kind::Int, Signed<Minimum>, greatestSigned>},
      {Op::GroupUMax, "OpGroupUMax", decodeFold<Kind::Int, Unsigned<Maximum>, zero>},
      {Op::GroupSMax, "OpGroupSMax", decodeFold<Kind::Int, Signed<Maximum>, signBit>},
      {Op::GroupFAdd, "OpGroupFAdd", decodeFold<Kind::Float, Floating<std::plus<>>, zero>},
      {Op::GroupFMin, "OpGroupFMin", decodeFold<Kind::Float, Floating<Minimum>, infinity, true>},
      {Op::GroupFMax, "OpGroupFMax", decodeFold<Kind::Float, Floating<Maximum>, minusInfinity, true>},
  };
}

}  // namespace xetile::sim
