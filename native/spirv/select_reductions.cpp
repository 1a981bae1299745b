#include "program/combining.h"
#include "spirv/emitter.h"

namespace xetile::spirv {

/// The whole of one row, in lane 0 at least.
Id Emitter::reduceRow(const Fragments& source, int64_t row, Opcode combiner) {
  const auto combine = [&](Id lhs, Id rhs) { return arithmetic_.combine(combiner, source.element, lhs, rhs); };
  const int64_t width = source.extents.columns;
  Id perLane = fragments_.elementAt(source, row, {0, 1});
  for (int64_t column = lanes_.count(); column < width; column += lanes_.count()) {
    const Id combined = combine(perLane, fragments_.elementAt(source, row, {column, 1}));
    const Id isInside = fragments_.isBelow({column, 1}, width);
    perLane = isInside == 0 ? combined : module_.select(isInside, combined, perLane);
  }

  if (width >= lanes_.count() && lanes_.canShuffle()) {
    for (int64_t distance = lanes_.count() / 2; distance > 0; distance /= 2) {
      perLane = combine(perLane, lanes_.swap(perLane, distance));
    }
    return perLane;
  }
  Id total = perLane;
  for (int64_t lane = 1; lane < std::min(width, lanes_.count()); ++lane)
    total = combine(total, lanes_.broadcast(perLane, lane));
  return total;
}

Fragments Emitter::reduce(const Fragments& source, CombiningKind kind, Extents extents) {
  const Fragments wide = infoOf(source.element).isFloat ? widened(source) : source;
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
  const int64_t across = source.extents.columns / extents.columns;
  return fragments_.assemble(element, extents, fragments_.plain(1), [&](int64_t row, LaneColumns columns) {
    if (extents.columns == 1) return reduceRow(rows, row, combiner);
    return combineRun(across,
                      [&](int64_t n) { return fragments_.elementAt(rows, row, {columns.first * across + n, across}); });
  });
}

void Emitter::selectReduction(const Op& op) {
  const Type& type = typeOf(op.result());
  const auto kind = op.choice<CombiningKind>(0);
  const Fragments totals = reduce(get<Fragments>(op.operand(0)), kind, type.matrix());
  const bool isFloat = infoOf(type.element).isFloat;
  const auto rounded = [&](Id total) { return isFloat ? arithmetic_.narrow(total, type.element) : total; };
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
