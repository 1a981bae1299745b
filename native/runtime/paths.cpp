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
  /// The operand that tells the size of an element, if the path's name ends in that.
  std::optional<size_t> sizedBy = std::nullopt;
  /// Whether that operand is a count of bytes, rather than a type or a value of it.
  bool isCount = true;
};

constexpr OpRange kOpRanges[] = {
    {Op::GroupAll, Op::GroupSMax, "cross-lane"},
    {Op::SubgroupShuffleINTEL, Op::SubgroupShuffleXorINTEL, "shuffle"},
    {Op::ControlBarrier, Op::ControlBarrier, "slm"},
    {Op::ControlBarrierArriveINTEL, Op::ControlBarrierWaitINTEL, "split-barrier"},
    {Op::AtomicLoad, Op::AtomicXor, "atomics"},
    {Op::AtomicFAddEXT, Op::AtomicFAddEXT, "float-atomics"},
    {Op::SubgroupBlockReadINTEL, Op::SubgroupBlockReadINTEL, "subgroup-block-", 0, false},
    {Op::SubgroupBlockWriteINTEL, Op::SubgroupBlockWriteINTEL, "subgroup-block-", 1, false},
    {Op::ConvertFToBF16INTEL, Op::ConvertFToBF16INTEL, "dpas-rounding"},
    {Op::Subgroup2DBlockLoadINTEL, Op::Subgroup2DBlockLoadINTEL, "block-load-", 0},
    {Op::Subgroup2DBlockLoadTransformINTEL, Op::Subgroup2DBlockLoadTransformINTEL, "block-transform-", 0},
    {Op::Subgroup2DBlockLoadTransposeINTEL, Op::Subgroup2DBlockLoadTransposeINTEL, "block-transpose"},
    {Op::Subgroup2DBlockPrefetchINTEL, Op::Subgroup2DBlockPrefetchINTEL, "block-prefetch"},
    {Op::Subgroup2DBlockStoreINTEL, Op::Subgroup2DBlockStoreINTEL, "block-store-", 0},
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

/// The bits of a component, for each integer type, vector of one and value of either that has been seen.
class IntegerWidths {
 public:
  void note(Op op, std::span<const uint32_t> operands) {
    if (op == Op::TypeInt) {
      types_[operands[0]] = operands[1];
    } else if (op == Op::TypeVector) {
      if (types_.contains(operands[1])) types_[operands[0]] = types_[operands[1]];
    } else if (operands.size() >= 2 && types_.contains(operands[0])) {
      // Once types are declared, an instruction that begins with one gives a value of it.
      values_[operands[1]] = types_[operands[0]];
    }
  }

  uint32_t of(uint32_t typeOrValue) const {
    return types_.contains(typeOrValue) ? types_.at(typeOrValue) : values_.at(typeOrValue);
  }

 private:
  std::unordered_map<uint32_t, uint32_t> types_;
  std::unordered_map<uint32_t, uint32_t> values_;
};

}  // namespace

Paths pathNamed(std::string_view name) {
  const auto* const found = std::ranges::find(kPathNames, name);
  if (found == std::end(kPathNames)) fail(code::kInternal, "There is no hardware path called ", name, ".");
  return Paths().set(found - std::begin(kPathNames));
}

Paths pathsOf(std::span<const uint32_t> module) {
  Paths paths = pathNamed("basic");
  std::unordered_map<uint32_t, uint32_t> constants;
  IntegerWidths widths;
  for (auto rest = module.subspan(kHeaderWords); !rest.empty(); rest = rest.subspan(rest.front() >> 16)) {
    const auto op = static_cast<Op>(rest.front() & 0xFFFF);
    const std::span operands = rest.subspan(1, (rest.front() >> 16) - 1);
    if (op == Op::Constant) constants[operands[1]] = operands[2];
    widths.note(op, operands);
    if (op == Op::Variable && operands[2] == static_cast<uint32_t>(spv::StorageClass::Workgroup))
      paths |= pathNamed("slm");
    if (op == Op::Decorate && operands[1] == static_cast<uint32_t>(spv::Decoration::LinkageAttributes))
      paths |= pathsOfImport(operands.subspan(2));
    if (op == Op::SubgroupMatrixMultiplyAccumulateINTEL) paths |= pathNamed(dpasPathOf(operands.back()));
    for (const auto& [first, last, path, sizedBy, isCount] : kOpRanges) {
      if (op < first || op > last) continue;
      std::string name = path;
      if (sizedBy) name += concat(isCount ? 8 * constants.at(operands[*sizedBy]) : widths.of(operands[*sizedBy]));
      paths |= pathNamed(name);
    }
  }
  return paths;
}

}  // namespace xetile::runtime
