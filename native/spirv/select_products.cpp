#include <numeric>

#include "program/signature.h"
#include "spirv/emitter.h"

namespace xetile::spirv {
namespace {

/// One `tile_mma` is unrolled whole.
constexpr int64_t kMostMultiplyAdds = int64_t{1} << 24;

uint32_t dpasFlags(Element element) {
  using enum spv::MatrixMultiplyAccumulateOperands;
  if (element == Element::F16) return word(MatrixAPackedFloat16INTEL) | word(MatrixBPackedFloat16INTEL);
  if (element == Element::Bf16) return word(MatrixAPackedBFloat16INTEL) | word(MatrixBPackedBFloat16INTEL);
  const uint32_t signs =
      element == Element::I8 ? word(MatrixASignedComponentsINTEL) | word(MatrixBSignedComponentsINTEL) : 0;
  return word(MatrixAPackedInt8INTEL) | word(MatrixBPackedInt8INTEL) | signs;
}

}  // namespace

void Emitter::selectTileMma(const Op& op) {
  const auto& a = get<Fragments>(op.operand(0));
  const auto& b = get<Fragments>(op.operand(1));
  const Type& type = typeOf(op.result());
  if (const int64_t work = a.extents.rows * a.extents.columns * b.extents.columns; work > kMostMultiplyAdds) {
    failAt(op, code::kUnsupported, "one subgroup would do ", work, " multiply-adds in one op, and on a GPU it may do ",
           kMostMultiplyAdds, ". Loop over smaller tiles");
  }

  const Fragments addend = op.operands[2].empty() ? fragments_.splat(type, 0) : get<Fragments>(op.operand(2));
  Fragments sums = fragments_.convert(addend, Form::plain(std::gcd(a.extents.rows, 8)));
  if (byteSize(type.element) == 2) sums = convertFloats(sums, Element::F32);
  if (a.element == Element::F32) {
    multiplyWithFma(a, b, sums);
  } else {
    multiplyWithDpas(a, b, sums);
  }
  if (byteSize(type.element) == 2) sums = convertFloats(sums, type.element);
  values_[op.result()] = fragments_.convert(sums, Form::of(type));
}

void Emitter::multiplyWithDpas(const Fragments& a, const Fragments& b, Fragments& sums) {
  module_.require(spv::Capability::SubgroupMatrixMultiplyAccumulateINTEL,
                  "SPV_INTEL_subgroup_matrix_multiply_accumulate");
  // Where K ends inside a fragment, both sides are 0 past it: anything else could be a NaN.
  const int64_t height = sums.form.extents.rows;
  const Fragments left =
      fragments_.convertAndClear(a, byteSize(a.element) == 1 ? Form::packedColumns(height) : Form::plain(height));
  const Fragments right = fragments_.convert(b, Form::packedRows(b.element));
  const Id depth = module_.i32(right.form.extents.rows);
  // Consecutive instructions share B, which the systolic array then keeps.
  for (int64_t k = 0; k < left.across(); ++k) {
    for (int64_t column = 0; column < sums.across(); ++column) {
      for (int64_t row = 0; row < sums.down(); ++row) {
        Id& sum = sums.at(row, column);
        sum = module_.op(spv::Op::SubgroupMatrixMultiplyAccumulateINTEL, module_.typeOf(sum),
                         {depth, left.at(row, k), right.at(k, column), sum, dpasFlags(a.element)});
      }
    }
  }
}

/// A broadcast from a constant lane costs nothing: the multiply-add reads that lane's register in place.
void Emitter::multiplyWithFma(const Fragments& a, const Fragments& b, Fragments& sums) {
  module_.require(spv::Capability::Groups);
  const Id f32 = module_.floatType(32);
  const Id subgroup = module_.i32(word(spv::Scope::Subgroup));
  const auto gather = [&](const Fragments& source) {
    std::vector<std::vector<Id>> rows(source.extents.rows);
    for (int64_t row = 0; row < source.extents.rows; ++row) {
      for (int64_t column = 0; column < source.extents.columns; column += kLanes) {
        rows[row].push_back(fragments_.elementAt(source, row, {column, 1}));
      }
    }
    return rows;
  };
  const auto left = gather(a);
  const auto right = gather(b);
  auto totals = gather(sums);
  for (size_t k = 0; k < right.size(); ++k) {
    for (size_t row = 0; row < totals.size(); ++row) {
      const Id factor =
          module_.op(spv::Op::GroupBroadcast, f32, {subgroup, left[row][k / kLanes], module_.i32(word(k % kLanes))});
      for (size_t column = 0; column < totals[row].size(); ++column) {
        totals[row][column] = module_.openCl(spv::OpenClStd::fma, f32, {factor, right[k][column], totals[row][column]});
      }
    }
  }
  sums = fragments_.assemble(sums.element, sums.extents, sums.form,
                             [&](int64_t row, LaneColumns columns) { return totals[row][columns.first / kLanes]; });
}

Fragments Emitter::convertFloats(const Fragments& source, Element element) {
  Fragments result = source;
  result.element = element;
  const Id type = fragments_.fragmentType(element, source.form);
  const bool widens = element == Element::F32;
  for (Id& id : result.ids) {
    if ((widens ? source.element : element) == Element::Bf16) {
      module_.require(spv::Capability::BFloat16ConversionINTEL, "SPV_INTEL_bfloat16_conversion");
      id = module_.op(widens ? spv::Op::ConvertBF16ToFINTEL : spv::Op::ConvertFToBF16INTEL, type, {id});
      continue;
    }
    const Id halves = module_.vectorType(module_.floatType(16), source.form.components());
    id = widens ? module_.op(spv::Op::FConvert, type, {module_.op(spv::Op::Bitcast, halves, {id})})
                : module_.op(spv::Op::Bitcast, type, {module_.op(spv::Op::FConvert, halves, {id})});
  }
  return result;
}

}  // namespace xetile::spirv
