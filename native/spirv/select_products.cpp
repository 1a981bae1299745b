#include <numeric>

#include "program/elements.h"
#include "spirv/dpas.h"
#include "spirv/emitter.h"

namespace xetile::spirv {

bool Emitter::feedsOnlyDpas(ValueId value) const {
  const auto feeds = [&](const Uses::Use& use) {
    if (use.op == nullptr) return false;
    if (use.op->code == Opcode::TileMma) return use.position < 2;
    return (use.op->code == Opcode::TilePack || use.op->code == Opcode::TileUnpack) && feedsOnlyDpas(use.op->result());
  };
  const Type& type = typeOf(value);
  return type.kind == TypeKind::Vector && hasDpasFor(target_, type.element) && !uses_.of(value).empty() &&
         std::ranges::all_of(uses_.of(value), feeds);
}

bool Emitter::mayBeUniform(ValueId vector) const {
  const Op* definer = uses_.definer(vector);
  if (definer != nullptr && definer->code == Opcode::ArithConstant && definer->isSplat(0)) return false;
  if (typeOf(vector).matrix().columns == 1) return true;
  constexpr size_t kMostSourcesSearched = 64;
  // The sums of an earlier product are not, whether they have been scaled or carried round a loop.
  std::vector<ValueId> sources{vector};
  for (size_t n = 0; n < sources.size() && n < kMostSourcesSearched; ++n) {
    const Op* op = uses_.definer(sources[n]);
    const Block* home = uses_.home(sources[n]);
    if (op == nullptr && loopBodies_.contains(home)) {
      sources.push_back(home->yields[std::ranges::find(home->arguments, sources[n]) - home->arguments.begin() - 1]);
    } else if (op != nullptr && op->code == Opcode::ScfFor) {
      sources.push_back(op->regions[0].yields[std::ranges::find(op->results, sources[n]) - op->results.begin()]);
    } else if (op != nullptr && (op->code == Opcode::ArithMulf || op->code == Opcode::ArithAddf)) {
      sources.insert(sources.end(), {op->operand(0), op->operand(1)});
    } else if (op != nullptr && op->code == Opcode::TileMma) {
      return !hasDpasFor(target_, typeOf(op->operand(0)).element);
    }
  }
  return true;
}

bool Emitter::isInterleavedA(const Op& load) const {
  const auto isA = [](const Uses::Use& use) { return use.op->code == Opcode::TileMma && use.position == 0; };
  const Type& type = typeOf(load.result());
  return type.isBlockedVector() && type.shape[2] % 8 == 0 && type.matrix().columns % 8 == 0 &&
         bitsOf(load.literal(0), type.element) == 0 && std::ranges::all_of(uses_.of(load.result()), isA);
}

/// One instruction instead of six. It may flush subnormals, which is DPAS's right too, so nothing else may see it.
Id Emitter::roundForDpas(Id floats, Element element) {
  if (element == Element::Bf16) {
    code_.require(spv::Capability::BFloat16ConversionINTEL, "SPV_INTEL_bfloat16_conversion");
    return code_.op(spv::Op::ConvertFToBF16INTEL, code_.intType(16), {floats});
  }
  code_.require(spv::Capability::TensorFloat32RoundingINTEL, "SPV_INTEL_tensor_float32_conversion");
  return code_.op(spv::Op::RoundFToTF32INTEL, code_.typeOf(floats), {floats});
}

Fragments Emitter::widened(const Fragments& source) {
  const Element from = source.element;
  if (from == Element::F32 || from == Element::F64 || !infoOf(from).isFloat) return source;
  return fragments_.assemble(Element::F32, source.extents, fragments_.plain(std::gcd(source.extents.rows, 8)),
                             [&](int64_t row, LaneColumns columns) {
                               return arithmetic_.widen(fragments_.elementAt(source, row, columns), from);
                             });
}

void Emitter::selectTileMma(const Op& op) {
  const auto& a = get<Fragments>(op.operand(0));
  const auto& b = get<Fragments>(op.operand(1));
  const Type& type = typeOf(op.result());
  const Fragments addend = op.operands[2].empty() ? fragments_.splat(type, 0) : get<Fragments>(op.operand(2));
  Fragments sums = fragments_.convert(widened(addend), fragments_.plain(std::gcd(a.extents.rows, 8)));

  if (hasDpasFor(target_, a.element)) {
    const size_t moves = lanes_.moves();
    if (!op.operands[2].empty() && mayBeUniform(op.operand(2))) {
      for (Id& fragment : sums.ids) fragment = disguisedAsVarying(builders(), fragment);
    }
    multiplyWithDpas(a, b, sums);
    note(op, "DPAS", dpasObstacle(target_, a.element, a.extents, b.extents, lanes_.moves() > moves));
  } else {
    const Obstacle noDpas{concat("DPAS on ", target_.name, " does not take ", infoOf(a.element).name),
                          hasDpasFor(target_, Element::Tf32) ? "Use f16, bf16 or tf32" : "Use f16 or bf16"};
    note(op, "register-tiled multiply-adds", target_.hasDpas ? std::optional(noDpas) : std::nullopt);
    if (byteSize(a.element) == 1) {
      multiplyBytes(a, b, sums);
    } else {
      const Fragments left = widened(a);
      multiplyByLanes(left, widened(b), sums);
    }
  }
  const auto rounded = [&](int64_t row, LaneColumns columns) {
    return arithmetic_.narrow(fragments_.elementAt(sums, row, columns), type.element);
  };
  values_[op.result()] = sums.element == type.element ? fragments_.convert(sums, fragments_.formOf(type))
                                                      : fragments_.assemble(type, rounded);
}

void Emitter::multiplyWithDpas(const Fragments& a, const Fragments& b, Fragments& sums) {
  // Where K ends inside a fragment, both sides are 0 past it: anything else could be a NaN.
  const Fragments left = fragments_.convertAndClear(a, fragments_.packedColumns(a.element, sums.form.extents.rows));
  const Fragments right = fragments_.convert(b, fragments_.packedRows(b.element));
  // Consecutive instructions share B, which the systolic array then keeps.
  for (int64_t k = 0; k < left.across(); ++k) {
    for (int64_t column = 0; column < sums.across(); ++column) {
      for (int64_t row = 0; row < sums.down(); ++row) {
        Id& sum = sums.at(row, column);
        sum = dpas(builders(), a.element, sums.form.extents.rows, left.at(row, k), right.at(k, column), sum);
      }
    }
  }
}

/// Four products at a time, in the shape that Intel's compiler makes one dp4a instruction of.
void Emitter::multiplyBytes(const Fragments& a, const Fragments& b, Fragments& sums) {
  const auto term = [&](const Fragments& source, int64_t row, LaneColumns columns) {
    return arithmetic_.extend(fragments_.elementAt(source, row, columns), source.element,
                              source.element != Element::U8);
  };
  for (int64_t first = 0; first < b.extents.rows; first += 4) {
    sums = fragments_.assemble(sums.element, sums.extents, sums.form, [&](int64_t row, LaneColumns columns) {
      Id sum = fragments_.elementAt(sums, row, columns);
      for (int64_t k = first; k < std::min(first + 4, b.extents.rows); ++k) {
        const Id product = code_.times(term(a, row, {k, 0}), term(b, k, columns));
        sum = code_.perform(spv::Op::IAdd, code_.typeOf(sum), {sum, product});
      }
      return sum;
    });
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
  // These keep their order, in which no instruction waits for the one before it.
  const auto multiplyAdd = [&](Id lhs, Id rhs, Id sum) {
    const Id type = code_.typeOf(sum);
    return code_.perform(spv::Op::ExtInst, type,
                         {code_.module().openClSet(), word(spv::OpenClStd::fma), lhs, rhs, sum});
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
