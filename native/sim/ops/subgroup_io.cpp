// The block reads and writes of SPV_INTEL_subgroups, under the rules of cl_intel_subgroups, its companions for 8, 16
// and 64 bits, and cl_intel_subgroup_local_block_io.
#include <algorithm>

#include "sim/ops/memory.h"
#include "sim/ops/ops.h"
#include "sim/ops/transfer.h"

namespace xetile::sim {
namespace {

using spv::StorageClass;

constexpr uint32_t kGlobalReadAlignment = 4;
constexpr uint32_t kAlignment = 16;

Transfer planBlock(Decoder& decoder, const Value& pointer, const Type& type, bool isWrite) {
  decoder.require(spv::Capability::SubgroupBufferBlockIOINTEL);
  decoder.requireFixedSubgroupSize();
  const bool isGlobal = pointer.type->pointsInto(StorageClass::CrossWorkgroup);
  if (!isGlobal && !pointer.type->pointsInto(StorageClass::Workgroup)) {
    reject("it needs a Workgroup or CrossWorkgroup pointer, and has ", *pointer.type);
  }
  if (!type.holds(Kind::Int) || type.components == 3 || (type.components == 16 && type.bits != 8)) {
    reject("OpenCL guarantees no block of ", type);
  }
  expectSame(pointeeOf(pointer), type.component(), "what the pointer points to");

  const uint32_t alignment = isGlobal && !isWrite ? std::max(kGlobalReadAlignment, type.componentBytes()) : kAlignment;
  Transfer transfer = planTransfer(decoder, pointer, type, isWrite, alignment);
  // A lane's components lie a whole sub-group apart.
  for (uint32_t& offset : transfer.offsets) offset *= decoder.kernel.subgroupSize;
  transfer.access.size *= decoder.kernel.subgroupSize;
  transfer.isBlock = true;
  return transfer;
}

void decodeRead(Decoder& decoder) {
  const Result result = decoder.result();
  computeLoad(decoder, result, planBlock(decoder, decoder.value(), result.type, false));
}

void decodeWrite(Decoder& decoder) {
  const Value pointer = decoder.value();
  const Value data = decoder.value();
  emitStore(decoder, data, planBlock(decoder, pointer, *data.type, true));
}

}  // namespace

OpFamily subgroupIoOps() {
  return {
      {Op::SubgroupBlockReadINTEL, "OpSubgroupBlockReadINTEL", decodeRead},
      {Op::SubgroupBlockWriteINTEL, "OpSubgroupBlockWriteINTEL", decodeWrite},
  };
}

}  // namespace xetile::sim
