#include "reference/gemm.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <vector>

#include "program/elements.h"
#include "support/error.h"
#include "support/thread_pool.h"

namespace xetile::reference {
namespace {

/// A block of sums stays in the first-level cache, and has fixed sizes so that its loop is vectorised.
constexpr size_t kBlockRows = 4;
constexpr size_t kBlockColumns = 64;

void checkSize(const Matrix& matrix) {
  size_t bytes = 0;
  if (__builtin_mul_overflow(matrix.rows, matrix.columns, &bytes) ||
      __builtin_mul_overflow(bytes, static_cast<size_t>(byteSize(matrix.element)), &bytes) ||
      bytes != matrix.bytes.size()) {
    fail(code::kInvalidArgument, "A matrix of ", matrix.rows, " by ", matrix.columns, " is not ", matrix.bytes.size(),
         " bytes long.");
  }
}

/// Converts `into.size()` elements of a row, from `column` on.
template <class Sum>
void readRow(const Matrix& matrix, size_t row, size_t column, std::span<Sum> into) {
  withStorageOf(matrix.element, [&]<class T>(T stored) {
    for (size_t n = 0; n < into.size(); ++n) {
      std::memcpy(&stored, &matrix.bytes[(row * matrix.columns + column + n) * sizeof stored], sizeof stored);
      into[n] = convertNumber<Sum>(stored);
    }
  });
}

template <class Sum>
void writeRow(const Matrix& matrix, size_t row, size_t column, std::span<Sum> from) {
  withStorageOf(matrix.element, [&]<class T>(T stored) {
    for (size_t n = 0; n < from.size(); ++n) {
      stored = convertNumber<T>(from[n]);
      std::memcpy(&matrix.bytes[(row * matrix.columns + column + n) * sizeof stored], &stored, sizeof stored);
    }
  });
}

/// Does the columns of c from `first` on, as many as a block has.
template <class Sum>
void multiplyStrip(const std::vector<Sum>& a, const Matrix& b, const Matrix& c, size_t first) {
  using Row = std::array<Sum, kBlockColumns>;
  const size_t depth = b.rows;
  const size_t width = std::min(kBlockColumns, c.columns - first);
  std::vector<Row> strip(depth);
  for (size_t k = 0; k < depth; ++k) readRow<Sum>(b, k, first, std::span(strip[k]).first(width));

  for (size_t top = 0; top < c.rows; top += kBlockRows) {
    const size_t height = std::min(kBlockRows, c.rows - top);
    std::array<Row, kBlockRows> sums{};
    for (size_t i = 0; i < height; ++i) readRow<Sum>(c, top + i, first, std::span(sums[i]).first(width));
    for (size_t k = 0; k < depth; ++k) {
      const Row factors = strip[k];
      for (size_t i = 0; i < height; ++i) {
        const Sum scale = a[(top + i) * depth + k];
#pragma GCC unroll 16
        for (size_t j = 0; j < kBlockColumns; ++j) sums[i][j] += scale * factors[j];
      }
    }
    for (size_t i = 0; i < height; ++i) writeRow<Sum>(c, top + i, first, std::span(sums[i]).first(width));
  }
}

template <class Sum>
void multiply(const Matrix& a, const Matrix& b, const Matrix& c) {
  std::vector<Sum> left(a.rows * a.columns);
  readRow<Sum>(a, 0, 0, left);
  ThreadPool::shared().forEach((c.columns + kBlockColumns - 1) / kBlockColumns, [&](uint64_t strip, size_t /*thread*/) {
    multiplyStrip(left, b, c, strip * kBlockColumns);
  });
}

}  // namespace

void gemm(const Matrix& a, const Matrix& b, const Matrix& c) {
  for (const Matrix* matrix : {&a, &b, &c}) checkSize(*matrix);
  if (a.rows != c.rows || a.columns != b.rows || b.columns != c.columns) {
    fail(code::kInvalidArgument, "The sizes of a product's matrices do not agree.");
  }
  if (c.bytes.empty()) return;
  if (c.element == Element::F64 || !infoOf(c.element).isFloat) return multiply<double>(a, b, c);
  multiply<float>(a, b, c);
}

}  // namespace xetile::reference
