#pragma once

#include "cpu/matrix.h"
#include "cpu/stable_memory.h"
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

/// What lies around a product.
struct Setting {
  /// The rows of the matrix that `a` is cut from, and the columns of that of `b`.
  Extents whole;
  const StableMemory& stable;
  const Cancellation& cancellation;
};

/// Adds `a · b` to the sums, on the calling thread. The order of summation depends on the depth, the strides and
/// `setting.whole`, but not on how the whole is cut into tiles, which may depend on the number of threads.
void gemm(const Matrix& a, const Matrix& b, const Sums& sums, const Setting& setting);

}  // namespace xetile::cpu
