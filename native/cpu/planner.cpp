#include "cpu/planner.h"

#include <cstring>

#include "support/error.h"

namespace xetile::cpu {
namespace {

constexpr size_t kMostFrameBytes = size_t{1} << 30;

size_t sizeOf(const Type& type) {
  if (type.kind == TypeKind::Tile) return sizeof(Window);
  return type.kind == TypeKind::Memref ? sizeof(void*) : type.elementCount() * byteSize(type.element);
}

}  // namespace

Plan planProgram(const Program& program) { return Planner(program).plan(); }

Plan Planner::plan() && {
  for (const ValueId parameter : program_.body.arguments) plan_.parameters.push_back(slotOf(parameter));
  planBlock(program_.body);
  return std::move(plan_);
}

void Planner::planBlock(const Block& block) {
  for (const Op& op : block.ops) planOp(op);
}

void Planner::planOp(const Op& op) {
  switch (op.code) {
    case Opcode::InitTile:
      return planInitTile(op);
    case Opcode::UpdateTileOffset:
      return planUpdateTileOffset(op);
    case Opcode::LoadTile:
      return planLoadTile(op);
    case Opcode::StoreTile:
      return planStoreTile(op);
    case Opcode::PrefetchTile:
      return;  // Products prefetch for themselves, at a distance that suits this processor.
    case Opcode::TileMma:
      return planTileMma(op);
    case Opcode::TilePack:
      return emitRepack(readMatrix(op.operand(0)), op.result(), true);
    case Opcode::TileUnpack:
      return emitRepack(matrixFor(op.result()), op.operand(0), false);
    case Opcode::ScfFor:
      return planFor(op);
    case Opcode::ScfIf:
      return planIf(op);
    case Opcode::GpuBlockId:
    case Opcode::GpuGridDim:
    case Opcode::GpuSubgroupId:
      return planLaunchQuery(op);
    case Opcode::MemrefDim:
      return planDim(op);
    case Opcode::ArithConstant:
      return planConstant(op);
    case Opcode::ArithCmpi:
      return planComparison(op);
    case Opcode::ArithAddi:
    case Opcode::ArithSubi:
    case Opcode::ArithMuli:
    case Opcode::ArithDivsi:
    case Opcode::ArithDivui:
    case Opcode::ArithRemsi:
    case Opcode::ArithRemui:
    case Opcode::ArithMinsi:
    case Opcode::ArithMaxsi:
      return planIndexArithmetic(op);
  }
}

Slot Planner::allocate(size_t size) {
  const size_t alignment = size >= kMemoryAlignment ? kMemoryAlignment : sizeof(int64_t);
  const Slot slot{(plan_.frameBytes + alignment - 1) / alignment * alignment, size};
  plan_.frameBytes = slot.offset + size;
  if (plan_.frameBytes > kMostFrameBytes) {
    fail(code::kUnsupported, "The vectors of kernel '", program_.name, "' take more than the ", kMostFrameBytes,
         " bytes that a workgroup may have on the CPU. Use smaller tiles.");
  }
  return slot;
}

Slot Planner::slotOf(ValueId value) {
  std::optional<Slot>& slot = slots_[value];
  if (!slot) slot = allocate(sizeOf(typeOf(value)));
  return *slot;
}

size_t Planner::emit(Step step) {
  plan_.steps.push_back(std::move(step));
  return plan_.steps.size() - 1;
}

void Planner::emitCopy(Slot from, Slot to) {
  if (from != to) emit([=](Frame& frame) { std::memcpy(frame.bytes(to), frame.bytes(from), from.size); });
}

}  // namespace xetile::cpu
