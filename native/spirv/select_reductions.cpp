#include "program/combining.h"
#include "spirv/emitter.h"

namespace xetile::spirv {

namespace {

/// Floats as signed integers of the same order, with -0 below 0. Doing it twice gives the bits back.
Id inOrder(CodeBuilder& code, Id bits) {
  const Id type = code.typeOf(bits);
  const Id signs = code.binary(spv::Op::ShiftRightArithmetic, bits, code.constant(type, code.bitsOf(type) - 1));
  return code.binary(spv::Op::BitwiseXor, bits, code.binary(spv::Op::ShiftRightLogical, signs, code.constant(type, 1)));
}

/// A reduction across the lanes by one instruction, on keys that stand for the elements.
class GroupReduction {
 public:
  GroupReduction(CodeBuilder& code, Arithmetic& arithmetic, Element element, Opcode combiner)
      : code_(code), arithmetic_(arithmetic), element_(element), combiner_(combiner) {}

  /// The instructions for floats say nothing of NaNs or of the sign of 0, so their extremes go through integers.
  std::optional<spv::Op> instruction() const {
    using enum Opcode;
    // clang-format off
    constexpr std::pair<Opcode, spv::Op> kInstructions[] = {
        {ArithAddf, spv::Op::GroupFAdd},     {ArithAddi, spv::Op::GroupIAdd},
        {ArithMinsi, spv::Op::GroupSMin},    {ArithMaxsi, spv::Op::GroupSMax},
        {ArithMinui, spv::Op::GroupUMin},    {ArithMaxui, spv::Op::GroupUMax},
        {ArithMinimumf, spv::Op::GroupSMin}, {ArithMaximumf, spv::Op::GroupSMax},
        {ArithMinnumf, spv::Op::GroupSMin},  {ArithMaxnumf, spv::Op::GroupSMax},
    };
    // clang-format on
    for (const auto& [candidate, instruction] : kInstructions) {
      if (candidate == combiner_) return instruction;
    }
    return std::nullopt;
  }

  Id keyOf(Id value) {
    if (!infoOf(element_).isFloat)
      return arithmetic_.extend(value, element_, combiner_ == Opcode::ArithMinsi || combiner_ == Opcode::ArithMaxsi);
    if (combiner_ == Opcode::ArithAddf) return value;
    const Id integer = code_.intType(word(bitWidth(element_)));
    // Both ends of the integers are NaNs.
    const uint64_t least = uint64_t{1} << (bitWidth(element_) - 1);
    const bool isLeast = combiner_ == Opcode::ArithMinimumf || combiner_ == Opcode::ArithMaxnumf;
    return code_.select(code_.op(spv::Op::IsNan, code_.boolType(), {value}),
                        code_.constant(integer, isLeast ? least : least - 1),
                        inOrder(code_, code_.bitcast(value, integer)));
  }

  Id valueOf(Id key) {
    if (!infoOf(element_).isFloat) return arithmetic_.truncate(key, element_);
    if (combiner_ == Opcode::ArithAddf) return key;
    return code_.bitcast(inOrder(code_, key), code_.floatType(word(bitWidth(element_))));
  }

 private:
  CodeBuilder& code_;
  Arithmetic& arithmetic_;
  Element element_;
  Opcode combiner_;
};

}  // namespace

Fragments Emitter::reduceRows(const Fragments& source, Opcode combiner) {
  const auto combine = [&](Id lhs, Id rhs) { return arithmetic_.combine(combiner, source.element, lhs, rhs); };
  const int64_t width = source.extents.columns;
  const int64_t lanes = lanes_.count();
  GroupReduction group(code_, arithmetic_, source.element, combiner);
  const std::optional<spv::Op> instruction = width >= lanes ? group.instruction() : std::nullopt;

  Fragments totals = fragments_.stack(source.element, source.extents.rows, [&](int64_t row) {
    Id perLane = fragments_.elementAt(source, row, {0, 1});
    for (int64_t column = lanes; column < width; column += lanes) {
      const Id combined = combine(perLane, fragments_.elementAt(source, row, {column, 1}));
      perLane = code_.select(fragments_.isBelow({column, 1}, width), combined, perLane);
    }
    if (instruction) return lanes_.reduce(*instruction, group.keyOf(perLane));
    if (width >= lanes && lanes_.canShuffle()) {
      for (int64_t distance = lanes / 2; distance > 0; distance /= 2)
        perLane = combine(perLane, lanes_.swap(perLane, distance));
      return perLane;
    }
    Id total = lanes_.broadcast(perLane, 0);
    for (int64_t lane = 1; lane < std::min(width, lanes); ++lane)
      total = combine(total, lanes_.broadcast(perLane, lane));
    return total;
  });
  for (Id& id : totals.ids) id = instruction ? group.valueOf(id) : id;
  return totals;
}

Fragments Emitter::reduce(const Fragments& source, CombiningKind kind, Extents extents) {
  const Fragments wide = widened(source);
  const Element element = wide.element;
  const Opcode combiner = combinerOf(kind, element);
  const auto combineRun = [&](int64_t length, const auto& term) {
    Id total = term(0);
    for (int64_t n = 1; n < length; ++n) total = arithmetic_.combine(combiner, element, total, term(n));
    return total;
  };

  // Rows lie within a lane, so they go first and leave less to move between lanes.
  const int64_t down = source.extents.rows / extents.rows;
  const Fragments rows = fragments_.assemble(
      element, {extents.rows, source.extents.columns}, fragments_.plain(1), [&](int64_t row, LaneColumns columns) {
        return combineRun(down, [&](int64_t n) { return fragments_.elementAt(wide, row * down + n, columns); });
      });
  if (extents.columns == 1) return reduceRows(rows, combiner);
  const int64_t across = source.extents.columns / extents.columns;
  return fragments_.assemble(element, extents, fragments_.plain(1), [&](int64_t row, LaneColumns columns) {
    return combineRun(across,
                      [&](int64_t n) { return fragments_.elementAt(rows, row, {columns.first * across + n, across}); });
  });
}

void Emitter::selectReduction(const Op& op) {
  const Type& type = typeOf(op.result());
  const auto kind = op.choice<CombiningKind>(0);
  const auto& source = get<Fragments>(op.operand(0));
  Fragments totals = reduce(source, kind, type.matrix());
  note(op, totals.extents.columns == source.extents.columns ? "within each lane"
                                                            : "within each lane, then across the lanes");
  const bool isFloat = infoOf(type.element).isFloat;
  const auto rounded = [&](Id total) { return isFloat ? arithmetic_.narrow(total, type.element) : total; };
  if (fragments_.formOf(type) == totals.form && totals.form == fragments_.upright()) {
    for (Id& id : totals.ids) id = rounded(id);
    values_[op.result()] = Fragments{type.element, totals.extents, totals.form, totals.ids};
    return;
  }
  if (type.kind == TypeKind::Vector) {
    values_[op.result()] = fragments_.assemble(
        type, [&](int64_t row, LaneColumns columns) { return rounded(fragments_.elementAt(totals, row, columns)); });
    return;
  }
  Id total = lanes_.broadcast(totals.ids[0], 0);
  for (const ValueId acc : op.operands[1]) {
    total = arithmetic_.combine(combinerOf(kind, totals.element), totals.element, total,
                                arithmetic_.widen(scalar(acc), type.element));
  }
  defineScalar(op.result(), rounded(total));
}

}  // namespace xetile::spirv
