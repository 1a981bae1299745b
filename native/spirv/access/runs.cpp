#include "spirv/access/runs.h"

namespace xetile::spirv {

Runs::Runs(Builders builders, spv::StorageClass storage, Id unit, int64_t alignment, bool writes, CacheControl cache,
           Id laneType)
    : code_(builders.code),
      lanes_(builders.lanes),
      storage_(storage),
      unit_(unit),
      laneType_(laneType != 0 ? laneType : unit),
      integer_(code_.intType(code_.bitsOf(unit))),
      unitAlignment_(std::min<int64_t>(alignment, code_.bitsOf(unit) / 8)),
      areBlocks_(builders.target.hasExtensions && code_.bitsOf(unit) <= 32 &&
                 alignment >= (writes || storage == spv::StorageClass::Workgroup ? kRunAlignment : kRunReadAlignment)),
      cache_(cache) {}

Id Runs::blockPointer(Id start) {
  code_.require(spv::Capability::SubgroupBufferBlockIOINTEL, "SPV_INTEL_subgroups");
  return cache_.apply(code_, pointerTo(start, integer_));
}

Id Runs::lanePointer(Id start, int64_t turn) {
  const Id first = code_.advance(pointerTo(start, laneType_), code_.resize(lanes_.id(), code_.intType(64)));
  return cache_.apply(code_, code_.advance(first, code_.i64(turn * lanes_.count())));
}

Words Runs::read(Id start, int64_t count) {
  Id block = 0;
  if (areBlocks_) {
    block = code_.perform(spv::Op::SubgroupBlockReadINTEL, code_.vectorType(integer_, count), {blockPointer(start)});
    block = code_.bitcast(block, code_.vectorType(unit_, count));
  }
  Words units;
  for (int64_t turn = 0; turn < count; ++turn)
    units.push_back(areBlocks_ ? code_.extract(block, turn)
                               : code_.bitcast(code_.load(laneType_, lanePointer(start, turn), unitAlignment_), unit_));
  return units;
}

void Runs::write(Id start, const Words& units) {
  if (areBlocks_) {
    const Id block = code_.bitcast(code_.construct(units), code_.vectorType(integer_, std::ssize(units)));
    return code_.effect(spv::Op::SubgroupBlockWriteINTEL, {blockPointer(start), block});
  }
  for (int64_t turn = 0; turn < std::ssize(units); ++turn)
    code_.store(lanePointer(start, turn), code_.bitcast(units[turn], laneType_), unitAlignment_);
}

}  // namespace xetile::spirv
