#include "spirv/limits.h"

#include "program/signature.h"

namespace xetile::spirv {
namespace {

/// Code is unrolled over a subgroup's elements, so these bound its size. Registers hold far less.
constexpr int64_t kMostSubgroupElements = int64_t{1} << 16;
constexpr int64_t kMostMultiplyAdds = int64_t{1} << 24;

}  // namespace

int64_t slmBytesOf(const Type& memref) {
  constexpr int64_t kFarTooMuch = int64_t{1} << 40;
  int64_t bytes = byteSize(memref.element);
  for (const int64_t size : memref.shape) bytes = size != 0 && bytes > kFarTooMuch / size ? kFarTooMuch : bytes * size;
  const auto alignment = static_cast<int64_t>(kMemoryAlignment);
  return std::max((bytes + alignment - 1) / alignment, int64_t{1}) * alignment;
}

int64_t slmBytesOf(const Program& program) {
  int64_t bytes = 0;
  forEachOp(program.body, [&](const Op& op) {
    if (op.code == Opcode::MemrefAlloc) bytes += slmBytesOf(program.typeOf(op.result()));
  });
  return bytes;
}

void requireFit(const Program& program, const Target& target, const Axes& subgroups) {
  if (const int64_t most = target.maxGroupSize / target.subgroupSize; volumeOf(subgroups) > most) {
    fail(code::kUnsupported, "Kernel '", program.name, "' has ", volumeOf(subgroups), " subgroups in a workgroup, but ",
         target.name, " allows ", most, ".");
  }
  const auto lacksType = [&](ValueId value) { return program.typeOf(value).element == Element::F64 && !target.hasF64; };

  int64_t slmBytes = 0;
  forEachOp(program.body, [&](const Op& op) {
    for (const ValueId result : op.results) {
      const Type& type = program.typeOf(result);
      if (lacksType(result)) failAt(op, code::kUnsupported, "it needs f64, which ", target.name, " does not have");
      if (type.kind != TypeKind::Memref && type.elementCount() > kMostSubgroupElements) {
        failAt(op, code::kUnsupported, "one subgroup would hold ", type.elementCount(),
               " elements, and on a GPU it may hold ", kMostSubgroupElements,
               ". Spread the tile over more subgroups with a wg_map");
      }
    }
    if (op.code == Opcode::MemrefAlloc) slmBytes += slmBytesOf(program.typeOf(op.result()));
    if (slmBytes > target.slmBytes) {
      failAt(op, code::kUnsupported, "the kernel needs ", slmBytes, " bytes of shared local memory, but ", target.name,
             " has ", target.slmBytes, ". Layout conversions and transposes between subgroups use it too");
    }
    if (op.code == Opcode::MemrefExtractAlignedPointerAsIndex && program.typeOf(op.operand(0)).inSlm) {
      failAt(op, code::kUnsupported, "on a GPU, shared local memory has no address that a tile can be made on");
    }
    if (op.code != Opcode::TileMma) return;
    const int64_t work = program.typeOf(op.operand(0)).elementCount() * program.typeOf(op.result()).matrix().columns;
    if (work > kMostMultiplyAdds) {
      failAt(op, code::kUnsupported, "one subgroup would do ", work,
             " multiply-adds in one op, and on a GPU it may do ", kMostMultiplyAdds, ". Loop over smaller tiles");
    }
  });
  for (size_t parameter = 0; parameter < program.parameterNames.size(); ++parameter) {
    if (!lacksType(program.body.arguments[parameter])) continue;
    fail(code::kUnsupported, "Parameter '", program.parameterNames[parameter], "' of kernel '", program.name,
         "' needs f64, which ", target.name, " does not have.");
  }
}

}  // namespace xetile::spirv
