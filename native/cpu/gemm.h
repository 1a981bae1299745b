#pragma once

#include "cpu/matrix.h"
#include "support/cancellation.h"

namespace xetile::cpu {

/// Where a product's sums are kept. Both are f32 or i32, with contiguous rows, and may be one matrix.
struct Sums {
  /// Holds the sums between passes, and at the start what the product is added to.
  Matrix partial;
  /// If so, what `partial` holds at the start is ignored.
  bool startsAtZero;
  /// Receives each finished sum, once.
  Matrix finished;

  Sums slice(Interval rows, Interval columns) const {
    return {partial.slice(rows, columns), startsAtZero, finished.slice(rows, columns)};
  }
  /// Finishes the sums with nothing added.
  void passThrough() const;
};

/// Adds `a · b` to the sums, on the calling thread. The order of summation depends only on the depth.
void gemm(const Matrix& a, const Matrix& b, const Sums& sums, const Cancellation& cancellation);

}  // namespace xetile::cpu
