#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "program/program.h"

namespace xetile::cpu {

/// The positions from `begin` up to `end`.
struct Interval {
  int64_t begin = 0;
  int64_t end = 0;

  int64_t size() const { return end - begin; }
  bool isEmpty() const { return begin == end; }
  Interval shifted(int64_t by) const { return {begin + by, end + by}; }
  Interval meet(Interval other) const {
    const Interval both{std::max(begin, other.begin), std::min(end, other.end)};
    return both.begin < both.end ? both : Interval{};
  }
};

/// Elements in host memory. Strides count elements.
struct Matrix {
  std::byte* data;
  Element element;
  int64_t rows;
  int64_t columns;
  int64_t rowStride;
  int64_t columnStride;

  static Matrix dense(std::byte* data, Element element, Extents extents) {
    return {data, element, extents.rows, extents.columns, extents.columns, 1};
  }

  bool operator==(const Matrix&) const = default;
  bool isEmpty() const { return rows == 0 || columns == 0; }
  bool hasContiguousRows() const { return columnStride == 1 || columns == 1; }
  std::byte* at(int64_t row, int64_t column) const {
    return data + (row * rowStride + column * columnStride) * byteSize(element);
  }
  Matrix transposed() const { return {data, element, columns, rows, columnStride, rowStride}; }
  Matrix slice(Interval rowRange, Interval columnRange) const {
    std::byte* first = rowRange.isEmpty() || columnRange.isEmpty() ? data : at(rowRange.begin, columnRange.begin);
    return {first, element, rowRange.size(), columnRange.size(), rowStride, columnStride};
  }
  /// May also be true of matrices that only interleave.
  bool overlaps(const Matrix& other) const {
    return !isEmpty() && !other.isEmpty() && data <= other.at(other.rows - 1, other.columns - 1) &&
           other.data <= at(rows - 1, columns - 1);
  }
};

/// A tile: a window on a matrix, which may reach past any of its sides.
struct Window {
  Matrix matrix;
  int64_t row;
  int64_t column;
  Extents extents;

  static Window whole(const Matrix& matrix) { return {matrix, 0, 0, {matrix.rows, matrix.columns}}; }

  /// The window's own rows and columns that lie inside the matrix. If one of these is empty, so is the other.
  Interval insideRows() const {
    return inside(column, extents.columns, matrix.columns).isEmpty() ? Interval{}
                                                                     : inside(row, extents.rows, matrix.rows);
  }
  Interval insideColumns() const { return transposed().insideRows(); }
  /// The part of the matrix under some of the window's inside rows and columns.
  Matrix slice(Interval rows, Interval columns) const {
    return rows.isEmpty() || columns.isEmpty() ? matrix.slice({}, {})
                                               : matrix.slice(rows.shifted(row), columns.shifted(column));
  }
  Matrix insidePart() const { return slice(insideRows(), insideColumns()); }
  Window transposed() const { return {matrix.transposed(), column, row, {extents.columns, extents.rows}}; }

 private:
  static Interval inside(int64_t offset, int64_t extent, int64_t size) {
    if (offset >= size || offset <= -extent || size == 0) return {};
    return {std::max<int64_t>(-offset, 0), offset < 0 && size >= extent ? extent : std::min(extent, size - offset)};
  }
};

/// Index arithmetic wraps.
inline int64_t wrappingAdd(int64_t left, int64_t right) {
  return static_cast<int64_t>(static_cast<uint64_t>(left) + static_cast<uint64_t>(right));
}

/// Calls `visit` with a zero of the unsigned type that is as large as `element`.
template <class Visit>
auto withBitsOf(Element element, const Visit& visit) {
  switch (byteSize(element)) {
    case 1:
      return visit(uint8_t{});
    case 2:
      return visit(uint16_t{});
    case 4:
      return visit(uint32_t{});
    default:
      return visit(uint64_t{});
  }
}

/// Between matrices of one size and element size that do not overlap.
void copyMatrix(const Matrix& source, const Matrix& destination);

/// `bits` holds the element in its lowest bytes.
void fillMatrix(const Matrix& destination, uint64_t bits);

}  // namespace xetile::cpu
