#include "spirv/supported.h"

#include <algorithm>

#include "program/signature.h"

namespace xetile::spirv {
namespace {

constexpr const char* kRemedy = " cannot be compiled to SPIR-V yet. Run the kernel on the CPU";

// Each of these names what the emitter lacks, or gives null.

const char* lackIn(const Type& type) {
  if (type.element == Element::Tf32) return "tf32";
  if (type.element == Element::I1 && type.kind != TypeKind::Scalar) return "a vector, tile or memref of i1";
  if (type.isScattered) return "a scattered tile";
  return type.inSlm ? "shared local memory" : nullptr;
}

const char* lackIn(const Program& program, const Op& op) {
  const auto takesIndices = [&] { return program.typeOf(op.operand(0)) == Type{}; };
  const auto isMemref = [&](ValueId value) { return program.typeOf(value).kind == TypeKind::Memref; };
  switch (op.code) {
    case Opcode::InitTile:
      if (!isMemref(op.operand(0))) return "a tile on an address";
      return op.operands[2].empty() ? nullptr : "a tile with its own sizes and strides";
    case Opcode::ScfFor:
      if (!takesIndices()) return "a loop whose counter is not an index";
      [[fallthrough]];
    case Opcode::ScfIf:
      return std::ranges::any_of(op.results, isMemref) ? "a memref that a region yields" : nullptr;
    case Opcode::ArithConstant:
      return op.isSplat(0) ? nullptr : "a constant with a number for each element";
    case Opcode::ArithCmpi:
    case Opcode::ArithAddi:
    case Opcode::ArithSubi:
    case Opcode::ArithMuli:
    case Opcode::ArithDivsi:
    case Opcode::ArithDivui:
    case Opcode::ArithRemsi:
    case Opcode::ArithRemui:
    case Opcode::ArithMinsi:
    case Opcode::ArithMaxsi:
      return takesIndices() ? nullptr : "arithmetic on anything but an index";
    case Opcode::UpdateTileOffset:
    case Opcode::LoadTile:
    case Opcode::StoreTile:
    case Opcode::PrefetchTile:
    case Opcode::TileMma:
    case Opcode::TilePack:
    case Opcode::TileUnpack:
    case Opcode::GpuBlockId:
    case Opcode::GpuGridDim:
    case Opcode::GpuSubgroupId:
    case Opcode::GpuThreadId:
    case Opcode::GpuBlockDim:
    case Opcode::GpuGlobalId:
    case Opcode::XegpuAllocNbarrier:
    case Opcode::XegpuCompileHint:
    case Opcode::MemrefDim:
    case Opcode::MemrefTranspose:
      return nullptr;
    default:
      return "this op";
  }
}

}  // namespace

void requireSupported(const Program& program) {
  forEachOp(program.body, [&](const Op& op) {
    const char* lack = lackIn(program, op);
    for (const ValueId result : op.results) {
      if (lack == nullptr) lack = lackIn(program.typeOf(result));
    }
    if (lack != nullptr) failAt(op, code::kUnsupported, lack, kRemedy);
  });
  for (size_t parameter = 0; parameter < program.parameterNames.size(); ++parameter) {
    const Type& type = program.typeOf(program.body.arguments[parameter]);
    const char* lack = type.kind == TypeKind::Scalar && type != Type{} ? "a scalar that is not an index" : lackIn(type);
    if (lack == nullptr) continue;
    fail(code::kUnsupported, "Parameter '", program.parameterNames[parameter], "' of kernel '", program.name,
         "': ", lack, kRemedy, ".");
  }
}

}  // namespace xetile::spirv
