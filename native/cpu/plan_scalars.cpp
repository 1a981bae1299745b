#include "cpu/planner.h"
#include "program/elements.h"
#include "program/signature.h"

namespace xetile::cpu {
namespace {

/// Division by zero is unspecified but must not trap, nor may the least integer over -1.
int64_t compute(Opcode code, int64_t lhs, int64_t rhs) {
  const auto left = static_cast<uint64_t>(lhs);
  const auto right = static_cast<uint64_t>(rhs);
  switch (code) {
    case Opcode::ArithAddi:
      return wrappingAdd(lhs, rhs);
    case Opcode::ArithSubi:
      return static_cast<int64_t>(left - right);
    case Opcode::ArithMuli:
      return static_cast<int64_t>(left * right);
    case Opcode::ArithDivsi:
      return rhs == 0 || rhs == -1 ? static_cast<int64_t>(left * right) : lhs / rhs;
    case Opcode::ArithDivui:
      return rhs == 0 ? 0 : static_cast<int64_t>(left / right);
    case Opcode::ArithRemsi:
      return rhs == 0 || rhs == -1 ? 0 : lhs % rhs;
    case Opcode::ArithRemui:
      return rhs == 0 ? 0 : static_cast<int64_t>(left % right);
    case Opcode::ArithMinsi:
      return std::min(lhs, rhs);
    default:
      return std::max(lhs, rhs);
  }
}

bool compare(Predicate predicate, int64_t lhs, int64_t rhs) {
  switch (predicate) {
    case Predicate::Eq:
      return lhs == rhs;
    case Predicate::Ne:
      return lhs != rhs;
    case Predicate::Slt:
      return lhs < rhs;
    case Predicate::Sle:
      return lhs <= rhs;
    case Predicate::Ult:
      return static_cast<uint64_t>(lhs) < static_cast<uint64_t>(rhs);
    case Predicate::Ule:
      return static_cast<uint64_t>(lhs) <= static_cast<uint64_t>(rhs);
    case Predicate::Sgt:
      return lhs > rhs;
    case Predicate::Sge:
      return lhs >= rhs;
    case Predicate::Ugt:
      return static_cast<uint64_t>(lhs) > static_cast<uint64_t>(rhs);
    case Predicate::Uge:
      break;
  }
  return static_cast<uint64_t>(lhs) >= static_cast<uint64_t>(rhs);
}

}  // namespace

void Planner::planConstant(const Op& op) {
  if (isImpliedZero(op.result())) return;
  const Type& type = typeOf(op.result());
  const MatrixSlot result{slotOf(op.result()), type.element, {1, type.elementCount()}};
  const uint64_t bits = bitsOf(op.literal(0), type.element);
  if (type == Type{}) {
    emit([slot = result.slot, bits](Frame& frame) { frame.get<uint64_t>(slot) = bits; });
  } else {
    emit([=](Frame& frame) { fillMatrix(result.in(frame), bits); });
  }
}

void Planner::planIndexArithmetic(const Op& op) {
  emit([code = op.code, lhs = slotOf(op.operand(0)), rhs = slotOf(op.operand(1)), result = slotOf(op.result())](
           Frame& frame) { frame.index(result) = compute(code, frame.index(lhs), frame.index(rhs)); });
}

void Planner::planComparison(const Op& op) {
  emit([predicate = op.choice<Predicate>(0), lhs = slotOf(op.operand(0)), rhs = slotOf(op.operand(1)),
        result = slotOf(op.result())](Frame& frame) {
    frame.get<uint8_t>(result) = compare(predicate, frame.index(lhs), frame.index(rhs)) ? 1 : 0;
  });
}

void Planner::planLaunchQuery(const Op& op) {
  const Slot result = slotOf(op.result());
  if (op.code == Opcode::GpuSubgroupId) {
    plan_.tellsSubgroupsApart = true;
    emit([=](Frame& frame) { frame.index(result) = frame.subgroup; });
    return;
  }
  emit([=, axis = op.choice<size_t>(0), isId = op.code == Opcode::GpuBlockId](Frame& frame) {
    frame.index(result) = (isId ? frame.workgroup : frame.launch.grid)[axis];
  });
}

void Planner::planDim(const Op& op) {
  emit([&op, source = slotOf(op.operand(0)), axis = slotOf(op.operand(1)), result = slotOf(op.result())](Frame& frame) {
    const Shape& shape = frame.get<const View*>(source)->layout().shape;
    if (frame.get<uint64_t>(axis) >= shape.size()) {
      failAt(op, code::kKernelFault, "a memref of shape ", formatShape(shape), " has no axis ", frame.index(axis));
    }
    frame.index(result) = shape[frame.index(axis)];
  });
}

}  // namespace xetile::cpu
