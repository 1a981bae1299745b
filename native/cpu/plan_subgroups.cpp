#include "cpu/barriers.h"
#include "cpu/planner.h"
#include "program/signature.h"

namespace xetile::cpu {
namespace {

int64_t answer(Opcode query, size_t axis, const Frame& frame) {
  const Axes& subgroups = frame.launch.subgroups;
  switch (query) {
    case Opcode::GpuBlockId:
      return frame.workgroup[axis];
    case Opcode::GpuGridDim:
      return frame.launch.grid[axis];
    case Opcode::GpuThreadId:
      return placeOf(frame.subgroup, subgroups)[axis];
    case Opcode::GpuBlockDim:
      return subgroups[axis];
    case Opcode::GpuGlobalId:
      return frame.workgroup[axis] * subgroups[axis] + placeOf(frame.subgroup, subgroups)[axis];
    default:
      return frame.subgroup;
  }
}

}  // namespace

Schedule Planner::scheduleOf(const Program& program, bool everySubgroupCounts) {
  bool synchronizes = false;
  forEachOp(program.body, [&](const Op& op) {
    everySubgroupCounts |= op.code == Opcode::GpuSubgroupId || op.code == Opcode::GpuThreadId ||
                           op.code == Opcode::GpuGlobalId || op.code == Opcode::AtomicRmw;
    synchronizes |= signatureOf(op).effect == Effect::Synchronize;
  });
  if (!everySubgroupCounts) return Schedule::Once;
  return synchronizes ? Schedule::Interleaved : Schedule::InTurn;
}

void Planner::planLaunchQuery(const Op& op) {
  emit([query = op.code, axis = op.attributes.empty() ? 0 : op.choice<size_t>(0),
        result = slotOf(op.result())](Frame& frame) { frame.index(result) = answer(query, axis, frame); });
}

void Planner::planBarrier(const Op& op) {
  if (op.code == Opcode::XegpuInitNbarrier) {
    return emitCopy({slotOf(op.operand(0)).offset, 1}, slotOf(op.result()));  // The id's lowest byte.
  }
  if (plan_.schedule == Schedule::Once) return;
  if (op.code == Opcode::GpuBarrier) {
    emit([&op](Frame& frame) {
      frame.barriers->waitForAll(frame.subgroup, op);
      frame.pause();
    });
  } else if (const Slot id = slotOf(op.operand(0)); op.code == Opcode::XegpuNbarrierArrive) {
    emit([&op, id](Frame& frame) { frame.barriers->arrive(frame.subgroup, op, frame.get<uint8_t>(id)); });
  } else {
    emit([&op, id](Frame& frame) {
      frame.barriers->waitForArrivals(frame.subgroup, op, frame.get<uint8_t>(id));
      frame.pause();
    });
  }
}

}  // namespace xetile::cpu
