#include "runtime/paths.h"

#include <algorithm>
#include <unordered_map>

#include "spirv/spec.h"
#include "support/error.h"

namespace xetile::runtime {
namespace {

using spv::Op;

constexpr size_t kHeaderWords = 5;

struct OpRange {
  Op first;
  Op last;
  const char* path;
  /// Whether the first operand is an element's size, which the path's name ends in.
  bool isSized = false;
};

constexpr OpRange kOpRanges[] = {
    {Op::GroupAll, Op::GroupSMax, "cross-lane"},
    {Op::SubgroupShuffleINTEL, Op::SubgroupShuffleXorINTEL, "cross-lane"},
    {Op::ControlBarrier, Op::ControlBarrier, "slm"},
    {Op::ControlBarrierArriveINTEL, Op::ControlBarrierWaitINTEL, "split-barrier"},
    {Op::AtomicLoad, Op::AtomicXor, "atomics"},
    {Op::AtomicFAddEXT, Op::AtomicFAddEXT, "float-atomics"},
    {Op::Subgroup2DBlockLoadINTEL, Op::Subgroup2DBlockLoadINTEL, "block-load-", true},
    {Op::Subgroup2DBlockLoadTransformINTEL, Op::Subgroup2DBlockLoadTransformINTEL, "block-transform-", true},
    {Op::Subgroup2DBlockLoadTransposeINTEL, Op::Subgroup2DBlockLoadTransposeINTEL, "block-transpose"},
    {Op::Subgroup2DBlockPrefetchINTEL, Op::Subgroup2DBlockPrefetchINTEL, "block-prefetch"},
    {Op::Subgroup2DBlockStoreINTEL, Op::Subgroup2DBlockStoreINTEL, "block-store-", true},
};

const char* dpasPathOf(uint32_t flags) {
  using enum spv::MatrixMultiplyAccumulateOperands;
  const auto has = [&](auto flag) { return (flags & static_cast<uint32_t>(flag)) != 0; };
  if (has(MatrixAPackedFloat16INTEL)) return "dpas-f16";
  if (has(MatrixAPackedBFloat16INTEL)) return "dpas-bf16";
  if (has(MatrixATF32INTEL)) return "dpas-tf32";
  return has(MatrixASignedComponentsINTEL) ? "dpas-i8" : "dpas-u8";
}

/// Where the extension is refused, DPAS is a function that is imported by a name such as `..._f16_f16_matrix_mad_k16`.
Paths pathsOfImport(std::span<const uint32_t> name) {
  const std::string_view text(reinterpret_cast<const char*>(name.data()), name.size_bytes());
  const size_t end = text.find("_matrix_mad");
  if (end == std::string_view::npos) return {};
  const size_t start = text.rfind('_', end - 1) + 1;
  return pathNamed(concat("dpas-", text.substr(start, end - start)));
}

}  // namespace

Paths pathNamed(std::string_view name) {
  const auto* const found = std::ranges::find(kPathNames, name);
  if (found == std::end(kPathNames)) fail(code::kInternal, "There is no hardware path called ", name, ".");
  return Paths().set(found - std::begin(kPathNames));
}

Paths pathsOf(std::span<const uint32_t> module) {
  Paths paths = pathNamed("basic");
  std::unordered_map<uint32_t, uint32_t> constants;
  for (auto rest = module.subspan(kHeaderWords); !rest.empty(); rest = rest.subspan(rest.front() >> 16)) {
    const auto op = static_cast<Op>(rest.front() & 0xFFFF);
    const std::span operands = rest.subspan(1, (rest.front() >> 16) - 1);
    if (op == Op::Constant) constants[operands[1]] = operands[2];
    if (op == Op::Variable && operands[2] == static_cast<uint32_t>(spv::StorageClass::Workgroup))
      paths |= pathNamed("slm");
    if (op == Op::Decorate && operands[1] == static_cast<uint32_t>(spv::Decoration::LinkageAttributes))
      paths |= pathsOfImport(operands.subspan(2));
    if (op == Op::SubgroupMatrixMultiplyAccumulateINTEL) paths |= pathNamed(dpasPathOf(operands.back()));
    for (const auto& [first, last, path, isSized] : kOpRanges) {
      if (op < first || op > last) continue;
      paths |= isSized ? pathNamed(concat(path, 8 * constants.at(operands[0]))) : pathNamed(path);
    }
  }
  return paths;
}

}  // namespace xetile::runtime
