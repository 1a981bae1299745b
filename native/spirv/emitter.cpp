#include "spirv/emitter.h"

#include "program/signature.h"
#include "spirv/access/panels.h"
#include "spirv/fences.h"
#include "spirv/limits.h"

namespace xetile::spirv {
namespace {

constexpr size_t kMostCodeWords = size_t{1} << 24;

}  // namespace

Emitter::Emitter(ModuleBuilder& module, const Program& program, const Target& target,
                 const Specialization& specialization)
    : program_(program),
      target_(target),
      specialization_(specialization),
      facts_(analyze(program, specialization)),
      fences_(findFences(program, facts_)),
      localBarriers_(findLocalBarriers(program)),
      values_(program.valueTypes.size()),
      code_(module),
      panels_(findPanelLayouts(program, facts_, fragments_)),
      transposer_(builders(), volumeOf(specialization.subgroups), target.slmBytes - slmBytesOf(program)) {}

Report Emitter::emit(const std::string& name) && {
  declareParameters();
  emitBlock(program_.body);
  const uint32_t groupSize = word(volumeOf(specialization_.subgroups)) * target_.subgroupSize;
  ModuleBuilder& module = code_.module();
  module.addKernel(name, groupSize, target_.subgroupSize, std::move(code_).finish());
  report_.slmBytes = slmBytesOf(program_) + transposer_.slmBytes();
  return std::move(report_);
}

void Emitter::declareParameters() {
  using Kind = AbiArgument::Kind;
  const Id i64 = code_.intType(64);
  std::map<size_t, MemrefValue> tensors;
  for (const auto& [kind, parameter, axis] : abiOf(program_, specialization_)) {
    const ValueId value = program_.body.arguments[parameter];
    const Type& type = typeOf(value);
    if (kind == Kind::Scalar) {
      defineScalar(value, code_.parameter(fragments_.elementType(type.element)));
    } else if (kind == Kind::Pointer) {
      const bool isMemref = type.kind == TypeKind::Memref;
      MemrefValue& tensor = tensors[parameter];
      tensor.base = code_.parameter(pointerTo(isMemref ? type : Type{TypeKind::Memref, Element::I8}));
      // What is dynamic is replaced by the arguments that follow.
      for (const int64_t size : isMemref ? type.shape : Shape{kDynamic}) tensor.shape.push_back(code_.i64(size));
      for (const int64_t stride : isMemref ? stridesOf(type) : Shape{1}) tensor.strides.push_back(code_.i64(stride));
    } else {
      (kind == Kind::Size ? tensors[parameter].shape : tensors[parameter].strides)[axis] = code_.parameter(i64);
    }
  }
  for (const auto& [parameter, tensor] : tensors) {
    const ValueId value = program_.body.arguments[parameter];
    const Type& type = typeOf(value);
    const bool isMemref = type.kind == TypeKind::Memref;
    MemrefValue& memref = tensors_.emplace_back(
        allocated(tensor.base, isMemref ? type.element : Element::I8, tensor.shape, tensor.strides));
    memref.offset = code_.i64(type.offset == kDynamic ? 0 : type.offset);
    if (isMemref) {
      values_[value] = memref;
    } else {
      defineScalar(value, code_.addressOf(memref.base));
    }
  }
}

void Emitter::emitBlock(const Block& block) {
  for (const Op& op : block.ops) {
    if (code_.codeSize() > kMostCodeWords) {
      failAt(op, code::kUnsupported, "the kernel's code exceeds ", kMostCodeWords,
             " words. Use loops or smaller tiles");
    }
    code_.markOrigin(op.ordinal);
    if (fences_[op.ordinal])
      emitBarrier(spv::Op::ControlBarrier, spv::Scope::Subgroup, spv::MemorySemantics::AcquireRelease, true);
    const size_t moves = lanes_.moves();
    emitOp(op);
    noteMoves(op, lanes_.moves() - moves);
  }
}

void Emitter::noteMoves(const Op& op, size_t count) {
  using enum Opcode;
  constexpr Opcode kRearranging[] = {TilePack,
                                     TileUnpack,
                                     VectorShapeCast,
                                     Transpose,
                                     VectorTranspose,
                                     VectorExtractStridedSlice,
                                     VectorInsertStridedSlice};
  const bool isNoted = !report_.choices.empty() && report_.choices.back().op == op.ordinal;
  if (isNoted || std::ranges::count(kRearranging, op.code) == 0) return;
  if (count == 0) return note(op, "within each lane");
  note(op, "moves between lanes",
       Obstacle{concat(count, " values change lanes"), concat("Keep each element in its column, modulo ",
                                                              lanes_.count(), ", or load the data as it is needed")});
}

void Emitter::emitOp(const Op& op) {
  switch (op.code) {
    case Opcode::InitTile:
      return typeOf(op.result()).isScattered ? selectInitScattered(op) : selectInitTile(op);
    case Opcode::UpdateTileOffset:
      return selectUpdateTileOffset(op);
    case Opcode::LoadTile:
    case Opcode::Load:
      return selectLoad(op);
    case Opcode::StoreTile:
    case Opcode::Store:
      return selectStore(op);
    case Opcode::PrefetchTile:
      return selectPrefetch(op);
    case Opcode::AtomicRmw:
      return selectAtomic(op);
    case Opcode::TileMma:
      return selectTileMma(op);

    case Opcode::ScfFor:
      return selectFor(op);
    case Opcode::ScfIf:
      return selectIf(op);
    case Opcode::ScfWhile:
      return selectWhile(op);
    case Opcode::GpuBarrier:
    case Opcode::XegpuNbarrierArrive:
    case Opcode::XegpuNbarrierWait:
      return selectBarrier(op);
    case Opcode::XegpuInitNbarrier:
      return defineScalar(op.result(), code_.constant(code_.intType(8), 0));
    case Opcode::XegpuAllocNbarrier:
    case Opcode::XegpuCompileHint:
      return;
    case Opcode::GpuBlockId:
    case Opcode::GpuGridDim:
    case Opcode::GpuSubgroupId:
    case Opcode::GpuThreadId:
    case Opcode::GpuBlockDim:
    case Opcode::GpuGlobalId:
      return selectLaunchQuery(op);

    case Opcode::MemrefAlloc:
      return selectAlloc(op);
    case Opcode::MemrefDim:
      return selectDim(op);
    case Opcode::MemrefLoad:
    case Opcode::MemrefStore:
      return selectElementAccess(op);
    case Opcode::MemrefView:
    case Opcode::MemrefSubview:
    case Opcode::MemrefTranspose:
    case Opcode::MemrefCast:
    case Opcode::MemrefReinterpretCast:
    case Opcode::MemrefExpandShape:
    case Opcode::MemrefCollapseShape:
      values_[op.result()] = viewOf(op);
      return;
    case Opcode::MemrefExtractAlignedPointerAsIndex:
    case Opcode::MemrefExtractStridedMetadata:
      return selectMetadata(op);

    case Opcode::ArithConstant:
      return selectConstant(op);
    case XETILE_ELEMENTWISE_OPCODES:
      return selectElementwise(op);
    case Opcode::VectorCreateMask:
      return selectCreateMask(op);
    case Opcode::VectorStep:
      return selectStep(op);
    case Opcode::TilePack:
    case Opcode::TileUnpack:
    case Opcode::ConvertLayout:
      return selectRepack(op);
    case Opcode::VectorShapeCast:
      return selectShapeCast(op);
    case Opcode::Transpose:
    case Opcode::VectorTranspose:
      return selectTranspose(op);
    case Opcode::Broadcast:
    case Opcode::VectorBroadcast:
      return selectBroadcast(op);
    case Opcode::VectorExtract:
    case Opcode::VectorExtractStridedSlice:
      return selectExtract(op);
    case Opcode::VectorInsert:
    case Opcode::VectorInsertStridedSlice:
      return selectInsert(op);
    case Opcode::Reduction:
    case Opcode::VectorReduction:
      return selectReduction(op);
    case Opcode::VectorMultiReduction:
      failAt(op, code::kUnsupported, "the vector-to-tile pass must rewrite this op before it is compiled");
  }
}

}  // namespace xetile::spirv
