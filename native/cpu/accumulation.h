#pragma once

#include "cpu/gemm.h"
#include "cpu/matrix.h"

namespace xetile::cpu {

/// A running sum of tile products. A product that continues the one before it along K is not computed but joined to
/// it, so a whole load-and-multiply loop becomes one cache-blocked product, however the loop was written.
///
/// The memory under the windows must not change until the sum is finished.
class Accumulation {
 public:
  /// `sums` is dense f32 or i32. It holds the starting values unless `startsAtZero`.
  Accumulation(const Matrix& sums, bool startsAtZero, const StableMemory& stable, const Cancellation& cancellation)
      : sums_(sums), isZero_(startsAtZero), stable_(&stable), cancellation_(&cancellation) {}

  /// Elements outside the windows' matrices are 0.
  void add(const Window& a, const Window& b);

  /// Leaves the total in `sums`.
  void finish();

  /// Stores the total to a tile of its own element type, if it can without a pass over `sums`.
  void finishInto(const Window& tile);

 private:
  void computePending(const Sums& sums, Interval rows, Interval columns) const;

  Matrix sums_;
  bool isZero_;
  const StableMemory* stable_;
  const Cancellation* cancellation_;
  /// The product that is yet to be added. Its depth is 0 if there is none.
  Window a_{};
  Window b_{};
};

}  // namespace xetile::cpu
