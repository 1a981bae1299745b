#include "cpu/accumulation.h"

#include <bit>
#include <limits>

namespace xetile::cpu {
namespace {

/// Far below where a window's offset arithmetic could overflow.
constexpr int64_t kMostJoinedDepth = int64_t{1} << 40;

/// Whether `next` starts at the right-hand edge of `last`.
bool continues(const Window& last, const Window& next) {
  const Matrix& left = last.matrix;
  const Matrix& right = next.matrix;
  int64_t edge = 0;
  return left.data == right.data && left.rows == right.rows && left.columns == right.columns &&
         left.rowStride == right.rowStride && left.columnStride == right.columnStride && last.row == next.row &&
         !__builtin_add_overflow(last.column, last.extents.columns, &edge) && edge == next.column;
}

/// Whether no element has every bit of the mask.
template <class Bits>
bool noneHas(const Matrix& row, Bits mask) {
  const auto* elements = reinterpret_cast<const Bits*>(row.data);
  bool hasAll = false;
  for (int64_t column = 0; column < row.columns; ++column) {
    hasAll |= (elements[column * row.columnStride] & mask) == mask;
  }
  return !hasAll;
}

bool isFinite(const Matrix& row) {
  if (row.isEmpty()) return true;
  if (row.element == Element::F16) return noneHas<uint16_t>(row, 0x7c00);
  if (row.element == Element::Bf16) return noneHas<uint16_t>(row, 0x7f80);
  if (row.element == Element::F32) return noneHas<uint32_t>(row, 0x7f800000);
  // A tf32 in memory is yet to be rounded, which takes the greatest numbers to infinity.
  return noneHas<uint32_t>(row, 0x7f800000) && noneHas<uint32_t>(row, 0x7f7ff000);
}

/// Skipping the padding of B is exact except where it meets an infinity or a NaN of A, whose product with 0 is NaN.
/// This puts those NaNs into `sums`, which holds the window's rows `rows` and has `computed` as its real columns.
void multiplyByPadding(const Window& a, Interval rows, Interval depth, const Matrix& sums, Interval computed) {
  const Interval inside = a.insideColumns();
  if (depth.isEmpty()) depth = {inside.begin, inside.begin};
  if (depth.size() == inside.size() && computed.size() == sums.columns) return;

  const auto nan = std::bit_cast<uint32_t>(std::numeric_limits<float>::quiet_NaN());
  const Interval realRows = a.insideRows().meet(rows);
  for (int64_t row = realRows.begin; row < realRows.end; ++row) {
    const auto inputs = [&](Interval columns) { return a.slice({row, row + 1}, columns); };
    const auto outputs = [&](Interval columns) {
      return sums.slice(Interval{row, row + 1}.shifted(-rows.begin), columns);
    };
    if (!isFinite(inputs({inside.begin, depth.begin})) || !isFinite(inputs({depth.end, inside.end}))) {
      fillMatrix(outputs({0, sums.columns}), nan);
      continue;
    }
    // One finite sum shows that the whole row of A is finite.
    const bool isKnownFinite = !computed.isEmpty() && isFinite(outputs({computed.begin, computed.begin + 1}));
    if (computed.size() == sums.columns || isKnownFinite || isFinite(inputs(depth))) continue;
    fillMatrix(outputs({0, computed.begin}), nan);
    fillMatrix(outputs({computed.end, sums.columns}), nan);
  }
}

}  // namespace

void Accumulation::add(const Window& a, const Window& b) {
  int64_t& depth = a_.extents.columns;
  if (depth > 0 && depth < kMostJoinedDepth && continues(a_, a) && continues(b_.transposed(), b.transposed())) {
    b_.extents.rows = depth += a.extents.columns;
    return;
  }
  if (depth > 0) finish();
  a_ = a;
  b_ = b;
}

void Accumulation::finish() {
  computePending({sums_, isZero_, sums_}, {0, sums_.rows}, {0, sums_.columns});
  isZero_ = false;
  a_ = b_ = {};
}

void Accumulation::finishInto(const Window& tile) {
  const Interval rows = tile.insideRows();
  const Interval columns = tile.insideColumns();
  const Matrix destination = tile.insidePart();
  if (destination.hasContiguousRows() && !destination.overlaps(a_.insidePart()) &&
      !destination.overlaps(b_.insidePart())) {
    return computePending({sums_.slice(rows, columns), isZero_, destination}, rows, columns);
  }
  finish();
  copyMatrix(sums_.slice(rows, columns), destination);
}

/// `sums` holds only the given rows and columns of the product.
void Accumulation::computePending(const Sums& sums, Interval rows, Interval columns) const {
  const Interval realRows = a_.insideRows().meet(rows);
  const Interval realColumns = b_.insideColumns().meet(columns);
  const Interval depth = a_.insideColumns().meet(b_.insideRows());
  const Setting setting{{a_.matrix.rows, b_.matrix.columns}, *stable_, *cancellation_};
  const Matrix a = a_.slice(realRows, depth);
  const Matrix b = b_.slice(depth, realColumns);
  if (a.rows == rows.size() && b.columns == columns.size() && a_.insideColumns().size() == depth.size() &&
      b_.insideRows().size() == depth.size()) {
    return gemm(a, b, sums, setting);  // No padding meets a number.
  }

  const Interval down = realRows.isEmpty() ? Interval{} : realRows.shifted(-rows.begin);
  const Interval across = realColumns.isEmpty() ? Interval{} : realColumns.shifted(-columns.begin);

  gemm(a, b, sums.slice(down, across), setting);
  sums.slice({0, down.begin}, {0, columns.size()}).passThrough();
  sums.slice({down.end, rows.size()}, {0, columns.size()}).passThrough();
  sums.slice(down, {0, across.begin}).passThrough();
  sums.slice(down, {across.end, columns.size()}).passThrough();

  if (sums_.element != Element::F32) return;
  multiplyByPadding(a_, rows, depth, sums.finished, across);
  multiplyByPadding(b_.transposed(), columns, depth, sums.finished.transposed(), down);
}

}  // namespace xetile::cpu
