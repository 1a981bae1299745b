#include "spirv/dpas.h"

#include <algorithm>

namespace xetile::spirv {
namespace {

int64_t depthOf(Element element) { return kDpasDepthBytes / byteSize(element); }

uint32_t flagsOf(Element element) {
  using enum spv::MatrixMultiplyAccumulateOperands;
  if (element == Element::Tf32) return word(MatrixATF32INTEL) | word(MatrixBTF32INTEL);
  if (element == Element::F16) return word(MatrixAPackedFloat16INTEL) | word(MatrixBPackedFloat16INTEL);
  if (element == Element::Bf16) return word(MatrixAPackedBFloat16INTEL) | word(MatrixBPackedBFloat16INTEL);
  const uint32_t signs =
      element == Element::I8 ? word(MatrixASignedComponentsINTEL) | word(MatrixBSignedComponentsINTEL) : 0;
  return word(MatrixAPackedInt8INTEL) | word(MatrixBPackedInt8INTEL) | signs;
}

/// The built-in of cl_intel_subgroup_matrix_multiply_accumulate at sub-group 8, mangled by the Itanium rules.
std::string builtInName(Element element, int64_t rows) {
  const char* type = infoOf(element).name;
  const std::string name = concat("intel_sub_group_", type, "_", type, "_matrix_mad_k", depthOf(element));
  std::string mangled = concat("_Z", name.size(), name);
  std::vector<std::string> vectors;
  const auto addParameter = [&](char scalar, int64_t count) {
    const std::string vector = concat("Dv", count, "_", scalar);
    const size_t earlier = std::ranges::find(vectors, vector) - vectors.begin();
    if (count == 1) {
      mangled += scalar;
    } else if (earlier < vectors.size()) {
      mangled += earlier == 0 ? "S_" : concat("S", earlier - 1, "_");
    } else {
      mangled += vectors.emplace_back(vector);
    }
  };
  const char packed = element == Element::U8 ? 'j' : 'i';
  addParameter(packed, rows);
  addParameter(packed, 8);
  addParameter(infoOf(element).isFloat ? 'f' : 'i', rows);
  return mangled;
}

}  // namespace

bool hasDpasFor(const Target& target, Element element) {
  if (element == Element::Tf32) return target.hasDpas && target.subgroupSize == 16;
  return target.hasDpas && byteSize(element) <= 2;
}

Id dpas(Builders builders, Element element, int64_t rows, Id a, Id b, Id sums) {
  CodeBuilder& code = builders.code;
  const Id type = code.typeOf(sums);
  if (builders.target.callsDpasByName) {
    const Id function = code.module().import(builtInName(element, rows), type, {code.typeOf(a), code.typeOf(b), type});
    return code.perform(spv::Op::FunctionCall, type, {function, a, b, sums});
  }
  code.require(spv::Capability::SubgroupMatrixMultiplyAccumulateINTEL, "SPV_INTEL_subgroup_matrix_multiply_accumulate");
  return code.perform(spv::Op::SubgroupMatrixMultiplyAccumulateINTEL, type,
                      {code.i32(depthOf(element)), a, b, sums, flagsOf(element)});
}

Id disguisedAsVarying(Builders builders, Id sums) {
  CodeBuilder& code = builders.code;
  const Id first = code.extract(sums, 0);
  const Id zero = code.binary(spv::Op::UDiv, builders.lanes.id(), code.i32(builders.lanes.count()));
  const Id same =
      code.bitcast(code.binary(spv::Op::BitwiseOr, code.bitcast(first, code.intType(32)), zero), code.typeOf(first));
  return first == sums ? same : code.op(spv::Op::CompositeInsert, code.typeOf(sums), {same, sums, 0});
}

std::optional<Obstacle> dpasObstacle(const Target& target, Element element, Extents a, Extents b, bool movesOperands) {
  const int64_t depth = depthOf(element);
  if (a.columns % depth != 0 || b.columns % target.subgroupSize != 0) {
    return Obstacle{concat("a subgroup's K of ", a.columns, " and N of ", b.columns, " do not fill whole instructions"),
                    concat("Make K a multiple of ", depth, " and N a multiple of ", target.subgroupSize)};
  }
  if (!movesOperands) return std::nullopt;
  return Obstacle{"an operand must move between lanes to take the layout of DPAS",
                  "Load it for this product alone, rather than computing it"};
}

}  // namespace xetile::spirv
