#include "spirv/emitter.h"

#include "program/signature.h"
#include "spirv/fences.h"
#include "spirv/limits.h"
#include "spirv/registers.h"

namespace xetile::spirv {
namespace {

constexpr size_t kMostCodeWords = size_t{1} << 24;

/// Of the default 128 registers, what is left for vectors after addresses and temporaries.
constexpr int64_t kDefaultVectorRegisters = 96;
/// Doubling the registers halves the threads that a core runs, and so the largest workgroup.
constexpr int64_t kMostLargeSubgroups = 32;

}  // namespace

CompiledKernel compile(const Program& program, const Target& target, const Specialization& specialization) {
  requireFit(program, target, specialization.subgroups);
  return Emitter(program, target, specialization).emit();
}

Emitter::Emitter(const Program& program, const Target& target, const Specialization& specialization)
    : program_(program),
      target_(target),
      specialization_(specialization),
      facts_(analyze(program, specialization)),
      fences_(findFences(program, facts_)),
      values_(program.valueTypes.size()) {}

CompiledKernel Emitter::emit() && {
  declareParameters();
  emitBlock(program_.body);
  const uint32_t groupSize = word(volumeOf(specialization_.subgroups)) * target_.subgroupSize;
  auto [words, codeOffset] = std::move(module_).finish(program_.name, groupSize, target_.subgroupSize);
  CompiledKernel kernel{{std::move(words), program_.name, buildFlags()}, {}};
  for (const auto& [codeWord, ordinal] : opsByCodeWord_) kernel.opsByWord.emplace(codeOffset + codeWord, ordinal);
  return kernel;
}

std::string Emitter::buildFlags() const {
  const bool allowsMore = target_.hasLargeRegisterFile && volumeOf(specialization_.subgroups) <= kMostLargeSubgroups;
  const bool needsMore = peakVectorBytes(program_) > kDefaultVectorRegisters * target_.registerBytes;
  return allowsMore && needsMore ? "-ze-opt-large-register-file" : "";
}

void Emitter::declareParameters() {
  using Kind = AbiArgument::Kind;
  const Id i64 = module_.intType(64);
  std::map<size_t, MemrefValue> tensors;
  for (const auto& [kind, parameter, axis] : abiOf(program_, specialization_)) {
    const ValueId value = program_.body.arguments[parameter];
    const Type& type = typeOf(value);
    if (kind == Kind::Scalar) {
      defineScalar(value, module_.parameter(fragments_.elementType(type.element)));
    } else if (kind == Kind::Pointer) {
      const bool isMemref = type.kind == TypeKind::Memref;
      MemrefValue& tensor = tensors[parameter];
      tensor.base = module_.parameter(pointerTo(isMemref ? type : Type{TypeKind::Memref, Element::I8}));
      // What is dynamic is replaced by the arguments that follow.
      for (const int64_t size : isMemref ? type.shape : Shape{kDynamic}) tensor.shape.push_back(module_.i64(size));
      for (const int64_t stride : isMemref ? stridesOf(type) : Shape{1}) tensor.strides.push_back(module_.i64(stride));
    } else {
      (kind == Kind::Size ? tensors[parameter].shape : tensors[parameter].strides)[axis] = module_.parameter(i64);
    }
  }
  for (const auto& [parameter, tensor] : tensors) {
    const ValueId value = program_.body.arguments[parameter];
    const Type& type = typeOf(value);
    const bool isMemref = type.kind == TypeKind::Memref;
    MemrefValue& memref = tensors_.emplace_back(
        allocated(tensor.base, isMemref ? type.element : Element::I8, tensor.shape, tensor.strides));
    memref.offset = module_.i64(type.offset == kDynamic ? 0 : type.offset);
    if (isMemref) {
      values_[value] = memref;
    } else {
      defineScalar(value, addressOf(memref.base));
    }
  }
}

void Emitter::emitBlock(const Block& block) {
  for (const Op& op : block.ops) {
    if (module_.codeSize() > kMostCodeWords) {
      failAt(op, code::kUnsupported, "the kernel's code exceeds ", kMostCodeWords,
             " words. Use loops or smaller tiles");
    }
    opsByCodeWord_[module_.codeSize()] = op.ordinal;
    if (fences_[op.ordinal])
      emitBarrier(spv::Op::ControlBarrier, spv::Scope::Subgroup, spv::MemorySemantics::AcquireRelease);
    emitOp(op);
  }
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
      return prefetchBlocks(op.operand(0));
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
      return defineScalar(op.result(), module_.constant(module_.intType(8), 0));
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
