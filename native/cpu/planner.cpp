#include "cpu/planner.h"

#include <cstring>

namespace xetile::cpu {
namespace {

size_t sizeOf(const Type& type) {
  if (type.kind == TypeKind::Memref) return sizeof(Memref);
  if (type.isScattered) return sizeof(Memref::Run) + type.elementCount() * sizeof(int64_t);
  return type.kind == TypeKind::Tile ? sizeof(Window) : type.elementCount() * byteSize(type.element);
}

}  // namespace

Plan planProgram(const Program& program, const std::shared_ptr<Checker>& checker) {
  return Planner(program, checker).plan();
}

Planner::Planner(const Program& program, const std::shared_ptr<Checker>& checker)
    : program_(program),
      plan_{&program, scheduleOf(program, checker != nullptr), checker},
      uses_(program, plan_.schedule == Schedule::Interleaved),
      layout_(program.opCount),
      slots_(program.valueTypes.size()) {}

Plan Planner::plan() && {
  for (const ValueId parameter : program_.body.arguments) plan_.parameters.push_back(slotOf(parameter));
  planBlock(program_.body);
  plan_.frameBytes = alignUp(layout_.bytes(), kMemoryAlignment);
  return std::move(plan_);
}

void Planner::planBlock(const Block& block) {
  const Op* owner = current_;
  for (const Op& op : block.ops) {
    current_ = &op;
    if (!planInChain(op)) {
      closeChainsBefore(op);
      if (plan_.checker) planCheck(op);
      planOp(op);
    }
    layout_.finish(op);
  }
  closeChains();
  current_ = owner;
}

void Planner::planOp(const Op& op) {
  switch (op.code) {
    case Opcode::InitTile:
      return typeOf(op.result()).isScattered ? planInitScattered(op) : planInitTile(op);
    case Opcode::UpdateTileOffset:
      return typeOf(op.result()).isScattered ? planMoveScattered(op) : planUpdateTileOffset(op);
    case Opcode::LoadTile:
      return planLoadTile(op);
    case Opcode::StoreTile:
      return planStoreTile(op);
    case Opcode::Load:
      return planGather(op);
    case Opcode::Store:
      return planScatter(op);
    case Opcode::AtomicRmw:
      return planAtomic(op);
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
    case Opcode::ScfWhile:
      return planWhile(op);

    case Opcode::GpuBlockId:
    case Opcode::GpuGridDim:
    case Opcode::GpuSubgroupId:
    case Opcode::GpuThreadId:
    case Opcode::GpuBlockDim:
    case Opcode::GpuGlobalId:
      return planLaunchQuery(op);
    case Opcode::GpuBarrier:
    case Opcode::XegpuInitNbarrier:
    case Opcode::XegpuNbarrierArrive:
    case Opcode::XegpuNbarrierWait:
      return planBarrier(op);
    case Opcode::PrefetchTile:  // Products prefetch for themselves, at a distance that suits this processor.
    case Opcode::XegpuAllocNbarrier:
    case Opcode::XegpuCompileHint:
      return;

    case Opcode::MemrefAlloc:
      return planAlloc(op);
    case Opcode::MemrefDim:
      return planDim(op);
    case Opcode::MemrefLoad:
    case Opcode::MemrefStore:
      return planElementAccess(op);
    case Opcode::MemrefView:
    case Opcode::MemrefSubview:
    case Opcode::MemrefTranspose:
    case Opcode::MemrefCast:
    case Opcode::MemrefReinterpretCast:
    case Opcode::MemrefExpandShape:
    case Opcode::MemrefCollapseShape:
      return planView(op);
    case Opcode::MemrefExtractAlignedPointerAsIndex:
      return planAddressOf(op);
    case Opcode::MemrefExtractStridedMetadata:
      return planMetadata(op);

    case Opcode::ArithConstant:
      return planConstant(op);
    case XETILE_ELEMENTWISE_OPCODES:
      return planElementwise(op);
    case Opcode::ConvertLayout:
    case Opcode::VectorShapeCast:
      inherit(op.result(), op.operand(0));
      return;
    case Opcode::Transpose:
    case Opcode::VectorTranspose:
      return planTranspose(op);
    case Opcode::Broadcast:
    case Opcode::VectorBroadcast:
      return planBroadcast(op);
    case Opcode::Reduction:
    case Opcode::VectorMultiReduction:
    case Opcode::VectorReduction:
      return planReduction(op);
    case Opcode::VectorExtract:
    case Opcode::VectorInsert:
      return planPart(op);
    case Opcode::VectorExtractStridedSlice:
    case Opcode::VectorInsertStridedSlice:
      return planSlice(op);
    case Opcode::VectorCreateMask:
      return planCreateMask(op);
    case Opcode::VectorStep:
      return planStep(op);
  }
}

Slot Planner::slotOf(ValueId value) {
  std::optional<Slot>& slot = slots_[value];
  if (!slot) slot = layout_.allocate(sizeOf(typeOf(value)), uses_.endOf(value));
  return *slot;
}

void Planner::place(ValueId value, Slot slot) {
  slots_[value] = slot;
  layout_.hold(slot, uses_.endOf(value));
}

Slot Planner::inherit(ValueId heir, ValueId value) {
  // A scalar may be a loop's counter, which outlives its uses.
  if (typeOf(value).kind != TypeKind::Scalar && uses_.soleUse(value) != nullptr) place(heir, slotOf(value));
  emitCopy(slotOf(value), slotOf(heir));
  return slotOf(heir);
}

IndexList Planner::indicesOf(const std::vector<ValueId>& values) {
  return indicesOf(Shape(values.size(), kDynamic), values);
}

IndexList Planner::indicesOf(const Shape& extents, const std::vector<ValueId>& values) {
  IndexList list;
  auto next = values.begin();
  for (const int64_t extent : extents) {
    list.items.push_back({extent, extent == kDynamic ? std::optional(slotOf(*next++)) : std::nullopt});
  }
  return list;
}

size_t Planner::emit(Step step) {
  plan_.steps.push_back(std::move(step));
  return plan_.steps.size() - 1;
}

void Planner::emitCopy(Slot from, Slot to) {
  if (from != to) emit([=](Frame& frame) { std::memcpy(frame.bytes(to), frame.bytes(from), from.size); });
}

}  // namespace xetile::cpu
