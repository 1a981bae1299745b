#include <numeric>

#include "spirv/emitter.h"

namespace xetile::spirv {
namespace {

uint32_t dpasFlags(Element element) {
  using enum spv::MatrixMultiplyAccumulateOperands;
  if (element == Element::Tf32) return word(MatrixATF32INTEL) | word(MatrixBTF32INTEL);
  if (element == Element::F16) return word(MatrixAPackedFloat16INTEL) | word(MatrixBPackedFloat16INTEL);
  if (element == Element::Bf16) return word(MatrixAPackedBFloat16INTEL) | word(MatrixBPackedBFloat16INTEL);
  const uint32_t signs =
      element == Element::I8 ? word(MatrixASignedComponentsINTEL) | word(MatrixBSignedComponentsINTEL) : 0;
  return word(MatrixAPackedInt8INTEL) | word(MatrixBPackedInt8INTEL) | signs;
}

}  // namespace

Fragments Emitter::widened(const Fragments& source) {
  const Element from = source.element;
  if (byteSize(from) >= 4 && from != Element::Tf32) return source;
  const bool isFloat = infoOf(from).isFloat;
  const Form form = fragments_.plain(std::gcd(source.extents.rows, 8));
  return fragments_.assemble(
      isFloat ? Element::F32 : Element::I32, source.extents, form, [&](int64_t row, LaneColumns columns) {
        const Id element = fragments_.elementAt(source, row, columns);
        return isFloat ? arithmetic_.widen(element, from) : arithmetic_.extend(element, from, from != Element::U8);
      });
}

void Emitter::selectTileMma(const Op& op) {
  const auto& a = get<Fragments>(op.operand(0));
  const auto& b = get<Fragments>(op.operand(1));
  const Type& type = typeOf(op.result());
  const Fragments addend = op.operands[2].empty() ? fragments_.splat(type, 0) : get<Fragments>(op.operand(2));
  Fragments sums = fragments_.convert(widened(addend), fragments_.plain(std::gcd(a.extents.rows, 8)));

  // Only DPAS at sub-group 16 takes tf32.
  if (target_.hasDpas && a.element != Element::F32 && (a.element != Element::Tf32 || lanes_.count() == 16)) {
    multiplyWithDpas(a, b, sums);
  } else {
    const Fragments left = widened(a);
    multiplyByLanes(left, widened(b), sums);
  }
  const auto rounded = [&](int64_t row, LaneColumns columns) {
    return arithmetic_.narrow(fragments_.elementAt(sums, row, columns), type.element);
  };
  values_[op.result()] = sums.element == type.element ? fragments_.convert(sums, fragments_.formOf(type))
                                                      : fragments_.assemble(type, rounded);
}

/// A row of tf32 fills half of the lanes, so a component holds two rows.
Fragments Emitter::asTf32Rows(const Fragments& a, int64_t height) {
  const int64_t depth = kDpasDepthBytes / byteSize(a.element);
  Fragments result = Fragments::blank(a.element, a.extents, {Packing::None, {height, depth}, 1});
  for (int64_t row = 0; row < result.down(); ++row) {
    for (int64_t k = 0; k < result.across(); ++k) {
      std::vector<Id> components;
      for (int64_t pair = 0; pair < height; pair += 2) {
        uint32_t inside = 0;
        const Id gathered = fragments_.gather(a.element, [&](int64_t lane) -> std::optional<FragmentBuilder::Pick> {
          const Position position{row * height + pair + lane / depth, k * depth + lane % depth};
          if (pair + lane / depth >= height || position.column >= a.extents.columns) return std::nullopt;
          inside |= 1U << lane;
          return {{&a, position}};
        });
        const bool isWhole = std::popcount(inside) == lanes_.count();
        components.push_back(
            isWhole ? gathered
                    : module_.select(lanes_.mask(inside), gathered, module_.constant(module_.typeOf(gathered), 0)));
      }
      result.at(row, k) = module_.construct(components);
    }
  }
  return result;
}

void Emitter::multiplyWithDpas(const Fragments& a, const Fragments& b, Fragments& sums) {
  module_.require(spv::Capability::SubgroupMatrixMultiplyAccumulateINTEL,
                  "SPV_INTEL_subgroup_matrix_multiply_accumulate");
  // Where K ends inside a fragment, both sides are 0 past it: anything else could be a NaN.
  const int64_t height = sums.form.extents.rows;
  const Fragments left = a.element == Element::Tf32
                             ? asTf32Rows(a, height)
                             : fragments_.convertAndClear(a, fragments_.packedColumns(a.element, height));
  const Fragments right = fragments_.convert(b, fragments_.packedRows(b.element));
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

/// Each element of A is broadcast from its lane, and multiplied by a row of B.
void Emitter::multiplyByLanes(const Fragments& a, const Fragments& b, Fragments& sums) {
  const int64_t lanes = lanes_.count();
  const auto rowsOf = [&](const Fragments& source) {
    std::vector<std::vector<Id>> rows(source.extents.rows);
    for (int64_t row = 0; row < source.extents.rows; ++row) {
      for (int64_t column = 0; column < source.extents.columns; column += lanes)
        rows[row].push_back(fragments_.elementAt(source, row, {column, 1}));
    }
    return rows;
  };
  const auto multiplyAdd = [&](Id lhs, Id rhs, Id sum) {
    if (sums.element == Element::F32) return module_.openCl(spv::OpenClStd::fma, module_.typeOf(sum), {lhs, rhs, sum});
    return module_.binary(spv::Op::IAdd, sum, module_.binary(spv::Op::IMul, lhs, rhs));
  };
  const auto left = rowsOf(a);
  const auto right = rowsOf(b);
  auto totals = rowsOf(sums);
  for (int64_t k = 0; k < b.extents.rows; ++k) {
    for (size_t row = 0; row < totals.size(); ++row) {
      const Id factor = lanes_.broadcast(left[row][k / lanes], k % lanes);
      for (size_t column = 0; column < totals[row].size(); ++column)
        totals[row][column] = multiplyAdd(factor, right[k][column], totals[row][column]);
    }
  }
  sums = fragments_.assemble(sums.element, sums.extents, sums.form,
                             [&](int64_t row, LaneColumns columns) { return totals[row][columns.first / lanes]; });
}

}  // namespace xetile::spirv
