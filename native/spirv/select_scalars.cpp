#include "program/elements.h"
#include "spirv/emitter.h"

namespace xetile::spirv {

Index Emitter::indexConstant(int64_t value) {
  const Range range = Range::exactly(value);
  return {range.isNarrow() ? module_.i32(value) : module_.i64(value), range};
}

Id Emitter::resize(Index index, bool isNarrow) {
  if (index.range.isExact()) return isNarrow ? module_.i32(index.range.least) : module_.i64(index.range.least);
  const Id type = indexType(isNarrow);
  return module_.typeOf(index.id) == type ? index.id : module_.op(spv::Op::SConvert, type, {index.id});
}

Index Emitter::makeIndex(Id id, Range range) { return {resize({id, range}, range.isNarrow()), range}; }

Index Emitter::arithmetic(Opcode code, Index lhs, Index rhs, Range result) {
  if (result.isExact()) return indexConstant(result.least);
  if (code == Opcode::ArithAddi && rhs.range.isExact() && rhs.range.least == 0) return makeIndex(lhs.id, result);

  // An unsigned op has a narrow result only if its operands are not negative.
  const bool isNarrow = result.isNarrow() && lhs.range.isNarrow() && rhs.range.isNarrow();
  const Id type = indexType(isNarrow);
  const Id left = resize(lhs, isNarrow);
  const Id right = resize(rhs, isNarrow);
  const auto apply = [&](spv::Op instruction) {
    return makeIndex(module_.op(instruction, type, {left, right}), result);
  };
  // Division by 0, and of the least integer by -1, are undefined in SPIR-V. Those cases multiply instead.
  const auto divide = [&](spv::Op instruction, bool isSigned, bool isRemainder) {
    if (rhs.range.least > 0) return apply(instruction);
    const Id bumped = isSigned ? module_.op(spv::Op::IAdd, type, {right, module_.i64(1)}) : right;
    const Id isSpecial = test(spv::Op::ULessThan, bumped, module_.i64(isSigned ? 2 : 1));
    const Id divided = module_.op(instruction, type, {left, module_.select(isSpecial, module_.i64(1), right)});
    return makeIndex(
        isRemainder ? divided : module_.select(isSpecial, module_.op(spv::Op::IMul, type, {left, right}), divided),
        result);
  };

  switch (code) {
    case Opcode::ArithAddi:
      return apply(spv::Op::IAdd);
    case Opcode::ArithSubi:
      return apply(spv::Op::ISub);
    case Opcode::ArithMuli:
      return apply(spv::Op::IMul);
    case Opcode::ArithDivsi:
      return divide(spv::Op::SDiv, true, false);
    case Opcode::ArithDivui:
      return divide(spv::Op::UDiv, false, false);
    case Opcode::ArithRemsi:
      return divide(spv::Op::SRem, true, true);
    case Opcode::ArithRemui:
      return divide(spv::Op::UMod, false, true);
    default:
      const auto instruction = code == Opcode::ArithMinsi ? spv::OpenClStd::s_min : spv::OpenClStd::s_max;
      return makeIndex(module_.openCl(instruction, type, {left, right}), result);
  }
}

/// Sign extension keeps both the signed and the unsigned order, so narrow values compare as they are.
Id Emitter::compare(Predicate predicate, Index lhs, Index rhs) {
  const bool isNarrow = lhs.range.isNarrow() && rhs.range.isNarrow();
  const Id left = resize(lhs, isNarrow);
  const Id right = resize(rhs, isNarrow);
  const auto negated = [&](Id condition) { return module_.op(spv::Op::LogicalNot, module_.boolType(), {condition}); };
  const spv::Op less = predicate >= Predicate::Ult ? spv::Op::ULessThan : spv::Op::SLessThan;
  switch (predicate) {
    case Predicate::Eq:
      return test(spv::Op::IEqual, left, right);
    case Predicate::Ne:
      return test(spv::Op::INotEqual, left, right);
    case Predicate::Slt:
    case Predicate::Ult:
      return test(less, left, right);
    case Predicate::Sgt:
    case Predicate::Ugt:
      return test(less, right, left);
    case Predicate::Sle:
    case Predicate::Ule:
      return negated(test(less, right, left));
    case Predicate::Sge:
    case Predicate::Uge:
      break;
  }
  return negated(test(less, left, right));
}

void Emitter::selectConstant(const Op& op) {
  const Type& type = typeOf(op.result());
  const uint64_t bits = bitsOf(op.literal(0), type.element);
  if (type.kind == TypeKind::Vector) {
    values_[op.result()] = fragments_.splat(type, bits);
  } else if (type.element == Element::Index) {
    values_[op.result()] = indexConstant(op.literal(0).bits);
  } else {
    values_[op.result()] =
        module_.constant(type.element == Element::I1 ? module_.boolType() : fragments_.elementType(type.element), bits);
  }
}

Index Emitter::subgroupId() {
  return makeIndex(module_.builtIn(spv::BuiltIn::SubgroupId, module_.intType(32)), {0, volumeOf(subgroups_) - 1, 0});
}

Index Emitter::threadId(size_t axis) {
  const Axes spacing{1, subgroups_[0], subgroups_[0] * subgroups_[1]};
  const Index linear = subgroupId();
  const Index line = arithmetic(Opcode::ArithDivui, linear, indexConstant(spacing[axis]), linear.range);
  return arithmetic(Opcode::ArithRemui, line, indexConstant(subgroups_[axis]), {0, subgroups_[axis] - 1, 0});
}

Index Emitter::gridQuery(spv::BuiltIn which, size_t axis) {
  const Id axes = module_.builtIn(which, module_.vectorType(module_.intType(64), 3));
  return makeIndex(module_.extract(axes, static_cast<int64_t>(axis)), {0, kMaxGridSize, 0});
}

void Emitter::selectLaunchQuery(const Op& op) {
  Lowered& answer = values_[op.result()];
  if (op.code == Opcode::GpuSubgroupId) {
    answer = subgroupId();
    return;
  }
  const auto axis = op.choice<size_t>(0);
  if (op.code == Opcode::GpuThreadId) {
    answer = threadId(axis);
  } else if (op.code == Opcode::GpuBlockDim) {
    answer = indexConstant(subgroups_[axis]);
  } else if (op.code == Opcode::GpuGlobalId) {
    const Range range = facts_[op.result()].range;
    const Index workgroup = gridQuery(spv::BuiltIn::WorkgroupId, axis);
    const Index first = arithmetic(Opcode::ArithMuli, workgroup, indexConstant(subgroups_[axis]), range);
    answer = arithmetic(Opcode::ArithAddi, first, threadId(axis), range);
  } else {
    answer = gridQuery(op.code == Opcode::GpuBlockId ? spv::BuiltIn::WorkgroupId : spv::BuiltIn::NumWorkgroups, axis);
  }
}

void Emitter::selectDim(const Op& op) {
  const std::vector<Id>& shape = get<MemrefValue>(op.operand(0)).shape;
  const Index axis = get<Index>(op.operand(1));
  Id size = module_.i64(0);
  for (int64_t candidate = 0; candidate < std::ssize(shape); ++candidate) {
    if (!axis.range.isExact()) {
      size = module_.select(compare(Predicate::Eq, axis, indexConstant(candidate)), shape[candidate], size);
    } else if (axis.range.least == candidate) {
      size = shape[candidate];
    }
  }
  values_[op.result()] = makeIndex(size, facts_[op.result()].range);
}

}  // namespace xetile::spirv
