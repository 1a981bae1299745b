// The shuffles of SPV_INTEL_subgroups, in which each lane reads another lane's value.
#include "sim/ops/ops.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

/// The types that cl_intel_spirv_subgroups guarantees, with its companions for 8 and 16 bits.
bool canShuffle(const Type& type) {
  if (type.kind == Kind::Int || type.kind == Kind::Float) return true;
  return (type.holds(Kind::Int) && type.bits <= 32) || (type.holds(Kind::Float) && type.bits == 32);
}

enum class Pattern { Indexed, Xor, Down, Up };

template <Pattern pattern>
struct Shuffle {
  Value current;
  /// What lies beyond the end of the sub-group that the values move away from.
  Value beyond;
  Value selector;
  int64_t size;

  void operator()(Subgroup& subgroup, const Value& result) const {
    subgroup.requireConverged();
    const Lanes selectors = subgroup.readDefined(selector, "the lane id");
    Row from{};
    LaneMask wrapped = 0;
    forEachLane(subgroup.active(), [&](uint32_t lane) {
      auto index = static_cast<int64_t>(selectors[lane]);
      if (pattern == Pattern::Xor) index ^= lane;
      if (pattern == Pattern::Down) index += lane;
      if (pattern == Pattern::Up) index = lane - index;
      if ((pattern == Pattern::Down && index / size == 1) || (pattern == Pattern::Up && index < 0 && index >= -size)) {
        index = (index + size) % size;
        wrapped |= 1U << lane;
      }
      from[lane] = subgroup.existingLane(index);
    });
    for (size_t row = 0; row < result.rows.size(); ++row) {
      const RowId output = result.rows[row];
      LaneMask undefined = 0;
      for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
        const RowId input = (contains(wrapped, lane) ? beyond : current).rows[row];
        subgroup.row(output)[lane] = subgroup.row(input)[from[lane]];
        undefined |= (subgroup.undefined(input) >> from[lane] & 1) << lane;
      }
      subgroup.undefined(output) = undefined;
    }
  }
};

template <Pattern pattern>
void decodeShuffle(Decoder& decoder) {
  decoder.require(spv::Capability::SubgroupShuffleINTEL);
  const Result result = decoder.result();
  if (!canShuffle(result.type)) reject("OpenCL guarantees no shuffle of ", result.type);
  Value current = decoder.value(result.type);
  Value beyond = pattern == Pattern::Down || pattern == Pattern::Up ? decoder.value(result.type) : current;
  if (pattern == Pattern::Up) std::swap(current, beyond);
  const Value selector = decoder.value(Kind::Int, 1);
  if (selector.type->bits != 32) reject("the lane id must be i32, and is ", *selector.type);
  decoder.compute(result, Shuffle<pattern>{current, beyond, selector, decoder.kernel.subgroupSize});
}

}  // namespace

OpFamily shuffleOps() {
  return {
      {Op::SubgroupShuffleINTEL, "OpSubgroupShuffleINTEL", decodeShuffle<Pattern::Indexed>},
      {Op::SubgroupShuffleDownINTEL, "OpSubgroupShuffleDownINTEL", decodeShuffle<Pattern::Down>},
      {Op::SubgroupShuffleUpINTEL, "OpSubgroupShuffleUpINTEL", decodeShuffle<Pattern::Up>},
      {Op::SubgroupShuffleXorINTEL, "OpSubgroupShuffleXorINTEL", decodeShuffle<Pattern::Xor>},
  };
}

}  // namespace xetile::sim
