#pragma once

#include <vector>

#include "cpu/matrix.h"

namespace xetile::cpu {

/// Moves the elements of a box between two layouts: every transpose, broadcast, slice and packing is one.
class StridedCopy {
 public:
  /// Strides count elements. One of 0 in the source repeats it.
  struct Axis {
    int64_t size;
    int64_t fromStride;
    int64_t toStride;
  };

  /// The outermost axis is first.
  StridedCopy(Element element, const std::vector<Axis>& axes);

  /// Into a dense result of this shape.
  static StridedCopy gather(Element element, const Shape& shape, const Shape& fromStrides);
  StridedCopy reversed() const;

  /// The two sides must not overlap.
  void run(std::byte* from, std::byte* to) const { run(0, from, to); }

 private:
  void run(size_t depth, std::byte* from, std::byte* to) const;

  Element element_;
  /// At least two, and as few as will do.
  std::vector<Axis> axes_;
};

/// Of a vector.
Shape denseStrides(const Shape& shape);

}  // namespace xetile::cpu
