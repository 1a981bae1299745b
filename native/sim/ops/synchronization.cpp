// OpControlBarrier, and SPV_INTEL_split_barrier under the rules of cl_intel_split_work_group_barrier.
#include "sim/ops/synchronization.h"

#include "sim/ops/ops.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

using enum spv::MemorySemantics;

constexpr uint32_t kOrders = maskOf(Acquire, Release, AcquireRelease, SequentiallyConsistent);
constexpr uint32_t kMemories = maskOf(SubgroupMemory, WorkgroupMemory, CrossWorkgroupMemory);

void decodeBarrier(Decoder& decoder) {
  const spv::Scope execution = readScope(decoder);
  if (execution != spv::Scope::Workgroup && execution != spv::Scope::Subgroup) {
    reject("the execution scope must be Workgroup or Subgroup, and is ", static_cast<uint32_t>(execution));
  }
  const Ordering ordering = readSemantics(decoder, readScope(decoder));
  const bool ordersLanes = ordering.acquires() && ordering.releases() && ordering.reaches(spv::Scope::Subgroup);
  const bool ordersWorkgroup = ordersLanes && ordering.coversSlm && ordering.reaches(spv::Scope::Workgroup);
  decoder.emit([=](Subgroup& subgroup) {
    subgroup.requireConverged();
    if (ordersLanes && ordering.coversSlm) subgroup.fenceLanes();
    if (ordersLanes && ordering.coversGlobalMemory) subgroup.laneOrder().forget();
    if (execution == spv::Scope::Subgroup) return;
    subgroup.arrive(ordersWorkgroup);
    subgroup.wait(ordersWorkgroup);
  });
}

template <spv::MemorySemantics order>
void decodeHalf(Decoder& decoder) {
  decoder.require(spv::Capability::SplitBarrierINTEL);
  if (readScope(decoder) != spv::Scope::Workgroup) reject("the execution scope must be Workgroup");
  const Ordering ordering = readSemantics(decoder, readScope(decoder));
  if (ordering.order != order) reject("the memory order must be ", order == Release ? "Release" : "Acquire");
  const bool ordersSlm = ordering.coversSlm && ordering.reaches(spv::Scope::Workgroup);
  decoder.emit([=](Subgroup& subgroup) {
    subgroup.requireConverged();
    if (order == Acquire && ordering.coversGlobalMemory) subgroup.laneOrder().forget();
    order == Release ? subgroup.arrive(ordersSlm) : subgroup.wait(ordersSlm);
  });
}

}  // namespace

spv::Scope readScope(Decoder& decoder) {
  const uint64_t scope = decoder.constant(32);
  if (scope > static_cast<uint32_t>(spv::Scope::Invocation)) reject("OpenCL has no scope ", scope);
  return static_cast<spv::Scope>(scope);
}

Ordering readSemantics(Decoder& decoder, spv::Scope scope) {
  const auto semantics = static_cast<uint32_t>(decoder.constant(32));
  if ((semantics & ~(kOrders | kMemories)) != 0) unsupported("the memory semantics ", semantics);
  if (std::popcount(semantics & kOrders) > 1) reject("the memory semantics ", semantics, " name more than one order");
  return {scope, static_cast<spv::MemorySemantics>(semantics & kOrders), (semantics & maskOf(WorkgroupMemory)) != 0,
          (semantics & maskOf(CrossWorkgroupMemory)) != 0};
}

OpFamily barrierOps() {
  return {
      {Op::ControlBarrier, "OpControlBarrier", decodeBarrier},
      {Op::ControlBarrierArriveINTEL, "OpControlBarrierArriveINTEL", decodeHalf<Release>},
      {Op::ControlBarrierWaitINTEL, "OpControlBarrierWaitINTEL", decodeHalf<Acquire>},
  };
}

}  // namespace xetile::sim
