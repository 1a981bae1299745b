#include "cpu/strided_copy.h"

#include "program/view.h"

namespace xetile::cpu {

Shape denseStrides(const Shape& shape) { return Layout::dense({}, shape).strides; }

StridedCopy::StridedCopy(Element element, const std::vector<Axis>& axes) : element_(element) {
  for (const Axis& axis : axes) {
    if (axis.size == 1) continue;
    const bool continuesLast = !axes_.empty() && axes_.back().fromStride == axis.size * axis.fromStride &&
                               axes_.back().toStride == axis.size * axis.toStride;
    if (continuesLast) {
      axes_.back() = {axes_.back().size * axis.size, axis.fromStride, axis.toStride};
    } else {
      axes_.push_back(axis);
    }
  }
  while (axes_.size() < 2) axes_.insert(axes_.begin(), {1, 0, 0});
}

StridedCopy StridedCopy::gather(Element element, const Shape& shape, const Shape& fromStrides) {
  const Shape toStrides = denseStrides(shape);
  std::vector<Axis> axes(shape.size());
  for (size_t axis = 0; axis < shape.size(); ++axis) axes[axis] = {shape[axis], fromStrides[axis], toStrides[axis]};
  return {element, axes};
}

StridedCopy StridedCopy::reversed() const {
  StridedCopy back = *this;
  for (Axis& axis : back.axes_) std::swap(axis.fromStride, axis.toStride);
  return back;
}

void StridedCopy::run(size_t depth, std::byte* from, std::byte* to) const {
  const Axis& outer = axes_[depth];
  if (depth + 2 == axes_.size()) {
    const Axis& inner = axes_.back();
    return copyMatrix({from, element_, outer.size, inner.size, outer.fromStride, inner.fromStride},
                      {to, element_, outer.size, inner.size, outer.toStride, inner.toStride});
  }
  const int64_t bytes = byteSize(element_);
  for (int64_t position = 0; position < outer.size; ++position) {
    run(depth + 1, from + position * outer.fromStride * bytes, to + position * outer.toStride * bytes);
  }
}

}  // namespace xetile::cpu
