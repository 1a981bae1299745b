#include "spirv/emitter.h"

#include "program/signature.h"
#include "spirv/registers.h"
#include "spirv/supported.h"

namespace xetile::spirv {
namespace {

/// Code is unrolled over a subgroup's elements, so these bound its size. Registers hold far less.
constexpr int64_t kMostSubgroupElements = int64_t{1} << 16;
constexpr size_t kMostCodeWords = size_t{1} << 24;

/// Of the default 128 registers of 64 bytes, what is left after addresses and temporaries.
constexpr int64_t kDefaultVectorBytes = int64_t{96} * 64;

}  // namespace

CompiledKernel compile(const Program& program, const Target& target, const Specialization& specialization) {
  if (!target.hasBlockIo || !target.hasDpas || target.subgroupSize != kLanes) {
    fail(code::kUnsupported, "Code for ", target.name, " cannot be emitted: it lacks 2D block IO or DPAS.");
  }
  if (const int64_t most = target.maxGroupSize / kLanes; volumeOf(specialization.subgroups) > most) {
    fail(code::kUnsupported, "Kernel '", program.name, "' has ", volumeOf(specialization.subgroups),
         " subgroups in a workgroup, but ", target.name, " allows ", most, ".");
  }
  requireSupported(program);
  return Emitter(program, target, specialization).emit();
}

Emitter::Emitter(const Program& program, const Target& target, const Specialization& specialization)
    : program_(program),
      target_(target),
      subgroups_(specialization.subgroups),
      facts_(analyze(program, specialization)),
      values_(program.valueTypes.size()) {}

CompiledKernel Emitter::emit() && {
  declareParameters();
  emitBlock(program_.body);
  auto [words, codeOffset] = std::move(module_).finish(program_.name, word(volumeOf(subgroups_) * kLanes), kLanes);
  CompiledKernel kernel{{std::move(words), program_.name, buildFlags()}, {}};
  for (const auto& [codeWord, ordinal] : opsByCodeWord_) kernel.opsByWord.emplace(codeOffset + codeWord, ordinal);
  return kernel;
}

/// Doubling the registers halves the threads that a core runs, and so the largest workgroup.
std::string Emitter::buildFlags() const {
  const bool allowsMore = volumeOf(subgroups_) * kLanes <= target_.maxGroupSize / 2;
  return allowsMore && peakVectorBytes(program_) > kDefaultVectorBytes ? "-ze-opt-large-register-file" : "";
}

void Emitter::declareParameters() {
  for (const auto& [kind, parameter, axis] : abiOf(program_)) {
    const ValueId value = program_.body.arguments[parameter];
    const Type& type = typeOf(value);
    if (kind == AbiArgument::Kind::Pointer) {
      const Id pointer = module_.pointerType(spv::StorageClass::CrossWorkgroup, fragments_.elementType(type.element));
      MemrefValue memref{module_.parameter(pointer), {}, {}};
      for (const int64_t size : type.shape) memref.shape.push_back(module_.i64(size));
      for (const int64_t stride : stridesOf(type)) memref.strides.push_back(module_.i64(stride));
      values_[value] = memref;
      continue;
    }
    const Id integer = module_.parameter(module_.intType(64));
    if (kind == AbiArgument::Kind::Index) {
      values_[value] = makeIndex(integer, facts_[value].range);
    } else {
      auto& memref = std::get<MemrefValue>(values_[value]);
      (kind == AbiArgument::Kind::Size ? memref.shape : memref.strides)[axis] = integer;
    }
  }
}

void Emitter::emitBlock(const Block& block) {
  for (const Op& op : block.ops) {
    checkFits(op);
    opsByCodeWord_[module_.codeSize()] = op.ordinal;
    emitOp(op);
  }
}

void Emitter::checkFits(const Op& op) const {
  for (const ValueId result : op.results) {
    if (const int64_t count = typeOf(result).elementCount(); count > kMostSubgroupElements) {
      failAt(op, code::kUnsupported, "one subgroup would hold ", count, " elements, and on a GPU it may hold ",
             kMostSubgroupElements, ". Spread the tile over more subgroups with a wg_map");
    }
  }
  if (module_.codeSize() > kMostCodeWords) {
    failAt(op, code::kUnsupported, "the kernel's code exceeds ", kMostCodeWords, " words. Use loops or smaller tiles");
  }
}

void Emitter::emitOp(const Op& op) {
  switch (op.code) {
    case Opcode::InitTile:
      return selectInitTile(op);
    case Opcode::UpdateTileOffset:
      return selectUpdateTileOffset(op);
    case Opcode::LoadTile:
      return selectLoadTile(op);
    case Opcode::StoreTile:
      return selectStoreTile(op);
    case Opcode::PrefetchTile:
      return prefetchBlocks(op.operand(0));
    case Opcode::TileMma:
      return selectTileMma(op);
    case Opcode::TilePack:
    case Opcode::TileUnpack:
      values_[op.result()] = fragments_.convert(get<Fragments>(op.operand(0)), Form::of(typeOf(op.result())));
      return;
    case Opcode::ScfFor:
      return selectFor(op);
    case Opcode::ScfIf:
      return selectIf(op);
    case Opcode::GpuBlockId:
    case Opcode::GpuGridDim:
    case Opcode::GpuSubgroupId:
    case Opcode::GpuThreadId:
    case Opcode::GpuBlockDim:
    case Opcode::GpuGlobalId:
      return selectLaunchQuery(op);
    case Opcode::MemrefDim:
      return selectDim(op);
    case Opcode::MemrefTranspose:
      return selectMemrefTranspose(op);
    case Opcode::XegpuAllocNbarrier:
    case Opcode::XegpuCompileHint:
      return;
    case Opcode::ArithConstant:
      return selectConstant(op);
    case Opcode::ArithCmpi:
      values_[op.result()] = compare(op.choice<Predicate>(0), get<Index>(op.operand(0)), get<Index>(op.operand(1)));
      return;
    case Opcode::ArithAddi:
    case Opcode::ArithSubi:
    case Opcode::ArithMuli:
    case Opcode::ArithDivsi:
    case Opcode::ArithDivui:
    case Opcode::ArithRemsi:
    case Opcode::ArithRemui:
    case Opcode::ArithMinsi:
    case Opcode::ArithMaxsi:
      values_[op.result()] =
          arithmetic(op.code, get<Index>(op.operand(0)), get<Index>(op.operand(1)), facts_[op.result()].range);
      return;
    default:
      failAt(op, code::kInternal, "the emitter accepted this op, but has no code for it");
  }
}

}  // namespace xetile::spirv
