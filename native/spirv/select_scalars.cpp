#include "spirv/emitter.h"

namespace xetile::spirv {

Index Emitter::indexConstant(int64_t value) {
  const Range range = Range::exactly(value);
  return {range.isNarrow() ? code_.i32(value) : code_.i64(value), range};
}

Id Emitter::resize(Index index, bool isNarrow) {
  if (index.range.isExact()) return isNarrow ? code_.i32(index.range.least) : code_.i64(index.range.least);
  return code_.resize(index.id, indexType(isNarrow), true);
}

Index Emitter::makeIndex(Id id, Range range) { return {resize({id, range}, range.isNarrow()), range}; }

Id Emitter::scalar(ValueId value) { return typeOf(value) == Type{} ? wide(code_, get<Index>(value)) : get<Id>(value); }

void Emitter::defineScalar(ValueId value, Id id) {
  values_[value] = typeOf(value) == Type{} ? Lowered(makeIndex(id, facts_[value].range)) : Lowered(id);
}

Index Emitter::arithmetic(Opcode code, Index lhs, Index rhs, Range result) {
  if (result.isExact()) return indexConstant(result.least);
  if (code == Opcode::ArithAddi && rhs.range.isExact() && rhs.range.least == 0) return makeIndex(lhs.id, result);

  // An unsigned op has a narrow result only if its operands are not negative.
  const bool isNarrow = result.isNarrow() && lhs.range.isNarrow() && rhs.range.isNarrow();
  const Id left = resize(lhs, isNarrow);
  return makeIndex(arithmetic_.combine(code, isNarrow ? Element::I32 : Element::I64, left, resize(rhs, isNarrow)),
                   result);
}

/// Sign extension keeps both the signed and the unsigned order, so narrow values compare as they are.
Id Emitter::compare(Predicate predicate, Index lhs, Index rhs) {
  const bool isNarrow = lhs.range.isNarrow() && rhs.range.isNarrow();
  const Id left = resize(lhs, isNarrow);
  return code_.test(comparisonOf(predicate), left, resize(rhs, isNarrow));
}

Index Emitter::subgroupId() {
  return makeIndex(code_.builtIn(spv::BuiltIn::SubgroupId, code_.intType(32)),
                   {0, volumeOf(specialization_.subgroups) - 1, 0});
}

Index Emitter::threadId(size_t axis) {
  const Axes spacing{1, specialization_.subgroups[0], specialization_.subgroups[0] * specialization_.subgroups[1]};
  const Index linear = subgroupId();
  const Index line = arithmetic(Opcode::ArithDivui, linear, indexConstant(spacing[axis]), linear.range);
  return arithmetic(Opcode::ArithRemui, line, indexConstant(specialization_.subgroups[axis]),
                    {0, specialization_.subgroups[axis] - 1, 0});
}

Index Emitter::gridQuery(spv::BuiltIn which, size_t axis) {
  const Id axes = code_.builtIn(which, code_.vectorType(code_.intType(64), 3));
  return makeIndex(code_.extract(axes, static_cast<int64_t>(axis)), {0, kMaxGridSize, 0});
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
    answer = indexConstant(specialization_.subgroups[axis]);
  } else if (op.code == Opcode::GpuGlobalId) {
    const Range range = facts_[op.result()].range;
    const Index workgroup = gridQuery(spv::BuiltIn::WorkgroupId, axis);
    const Index first = arithmetic(Opcode::ArithMuli, workgroup, indexConstant(specialization_.subgroups[axis]), range);
    answer = arithmetic(Opcode::ArithAddi, first, threadId(axis), range);
  } else {
    answer = gridQuery(op.code == Opcode::GpuBlockId ? spv::BuiltIn::WorkgroupId : spv::BuiltIn::NumWorkgroups, axis);
  }
}

}  // namespace xetile::spirv
