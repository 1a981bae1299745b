#include "program/elements.h"
#include "spirv/coordinates.h"
#include "spirv/emitter.h"

namespace xetile::spirv {
namespace {

/// The ops whose index results have ranges, which let them be computed in 32 bits.
bool hasRange(Opcode code) {
  using enum Opcode;
  constexpr Opcode kTracked[] = {ArithAddi,  ArithSubi,  ArithMuli,  ArithDivsi, ArithDivui,
                                 ArithRemsi, ArithRemui, ArithMinsi, ArithMaxsi};
  return std::ranges::count(kTracked, code) > 0;
}

}  // namespace

Id Emitter::elementOf(ValueId value, int64_t row, LaneColumns columns) {
  return typeOf(value).kind == TypeKind::Vector ? fragments_.elementAt(get<Fragments>(value), row, columns)
                                                : scalar(value);
}

void Emitter::selectConstant(const Op& op) {
  const Type& type = typeOf(op.result());
  const Id element = fragments_.elementType(type.element);
  if (type.kind == TypeKind::Scalar)
    return defineScalar(op.result(), code_.constant(element, bitsOf(op.literal(0), type.element)));
  if (op.isSplat(0)) {
    values_[op.result()] = fragments_.splat(type, bitsOf(op.literal(0), type.element));
    return;
  }
  values_[op.result()] = fragments_.assemble(type, [&](int64_t row, LaneColumns columns) {
    std::vector<uint64_t> bits(lanes_.count());
    for (int64_t lane = 0; lane < lanes_.count(); ++lane) {
      const Position position{row, std::min(columns.of(lane), type.matrix().columns - 1)};
      bits[lane] = bitsOf({op.attributes[0][1 + flatIndexOf(type.shape, coordinatesAt(type, position))]}, type.element);
    }
    return lanes_.table(element, bits);
  });
}

void Emitter::selectElementwise(const Op& op) {
  std::vector<ValueId> operands(op.operands.size());
  for (size_t group = 0; group < operands.size(); ++group) operands[group] = op.operand(group);
  const Type& type = typeOf(op.result());
  if (typeOf(operands[0]) == Type{} && (hasRange(op.code) || op.code == Opcode::ArithCmpi)) {
    const Index lhs = get<Index>(operands[0]);
    const Index rhs = get<Index>(operands[1]);
    if (op.code == Opcode::ArithCmpi)
      return defineScalar(op.result(), arithmetic_.fromCondition(compare(op.choice<Predicate>(0), lhs, rhs)));
    values_[op.result()] = arithmetic(op.code, lhs, rhs, facts_[op.result()].range);
    return;
  }

  const bool compares = op.code == Opcode::ArithCmpi || op.code == Opcode::ArithCmpf;
  const Arithmetic::Operation operation{op.code, typeOf(operands[0]).element, typeOf(operands.back()).element,
                                        type.element, compares ? op.choice<int64_t>(0) : 0};
  const bool roundsForDpas = op.code == Opcode::ArithTruncf && operation.first == Element::F32 &&
                             type.element != Element::F16 && feedsOnlyDpas(op.result());
  for (size_t position = 0; position < op.results.size(); ++position) {
    const auto compute = [&](const auto& elementOfOperand) {
      Words ids(operands.size());
      std::ranges::transform(operands, ids.begin(), elementOfOperand);
      return roundsForDpas ? roundForDpas(ids[0], type.element) : arithmetic_.apply(operation, ids)[position];
    };
    const ValueId result = op.results[position];
    if (type.kind == TypeKind::Scalar) {
      defineScalar(result, compute([&](ValueId operand) { return scalar(operand); }));
    } else if (fragments_.formOf(type) == fragments_.upright()) {
      Fragments column = Fragments::blank(typeOf(result).element, type.matrix(), fragments_.upright());
      for (size_t n = 0; n < column.ids.size(); ++n) {
        column.ids[n] = compute([&](ValueId operand) {
          return typeOf(operand).kind == TypeKind::Vector ? get<Fragments>(operand).ids[n] : scalar(operand);
        });
      }
      values_[result] = column;
    } else {
      values_[result] = fragments_.assemble(typeOf(result), [&](int64_t row, LaneColumns columns) {
        return compute([&](ValueId operand) { return elementOf(operand, row, columns); });
      });
    }
  }
}

void Emitter::selectCreateMask(const Op& op) {
  const Type& type = typeOf(op.result());
  const std::vector<Id> bounds = indices(op.operands[0]);
  values_[op.result()] = fragments_.assemble(type, [&](int64_t row, LaneColumns columns) {
    std::vector<std::vector<uint64_t>> byAxis(bounds.size(), std::vector<uint64_t>(lanes_.count()));
    for (int64_t lane = 0; lane < lanes_.count(); ++lane) {
      const Shape coordinates = coordinatesAt(type, {row, columns.of(lane)});
      for (size_t axis = 0; axis < coordinates.size(); ++axis) byAxis[axis][lane] = coordinates[axis];
    }
    Id isSet = 0;
    for (size_t axis = 0; axis < bounds.size(); ++axis) {
      isSet = code_.both(isSet,
                         code_.test(spv::Op::SLessThan, lanes_.table(code_.intType(64), byAxis[axis]), bounds[axis]));
    }
    return arithmetic_.fromCondition(isSet);
  });
}

void Emitter::selectStep(const Op& op) {
  values_[op.result()] = fragments_.assemble(
      typeOf(op.result()), [&](int64_t /*row*/, LaneColumns columns) { return fragments_.columnsOf(columns); });
}

}  // namespace xetile::spirv
