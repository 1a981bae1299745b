#include "cpu/views.h"

#include "cpu/matrix.h"
#include "program/signature.h"

namespace xetile::cpu {
namespace {

Memref withoutAxes(const Memref& source) { return {source.allocation, source.element, source.base, source.offset}; }

Memref checked(const Op& op, const Memref& memref) {
  memref.locate(op);
  return memref;
}

}  // namespace

Memref byteView(const Op& op, const Memref& source, int64_t shift, Element element, const PerAxis& sizes) {
  Memref result{source.allocation, element, wrappingAdd(wrappingAdd(source.base, source.offset), shift), 0, sizes};
  result.setDenseStrides();
  int64_t bytes = byteSize(element);
  for (const int64_t size : sizes) bytes = saturatingProduct(bytes, size);
  if (shift < 0 || shift > source.sizes[0] || bytes > source.sizes[0] - shift) {
    failAt(op, code::kKernelFault, infoOf(element).name, " elements with sizes ", sizes, " from byte ", shift,
           " on do not fit in the source's ", source.sizes[0], " bytes");
  }
  return checked(op, result);
}

Memref subview(const Op& op, const Memref& source, const PerAxis& offsets, const PerAxis& sizes, const PerAxis& steps) {
  Memref result = source;
  result.sizes = sizes;
  for (size_t axis = 0; axis < sizes.size(); ++axis) {
    const int64_t offset = offsets[axis];
    if (offset < 0 || offset > source.sizes[axis] || sizes[axis] < 0 || steps[axis] < 0 ||
        (sizes[axis] > 0 && saturatingProduct(sizes[axis] - 1, steps[axis]) >= source.sizes[axis] - offset)) {
      failAt(op, code::kKernelFault, "offsets ", offsets, ", sizes ", sizes, " and strides ", steps,
             " must not be negative or reach outside the source, whose sizes are ", source.sizes);
    }
    result.offset = wrappingAdd(result.offset, saturatingProduct(offset, source.strides[axis]));
    result.strides[axis] = saturatingProduct(source.strides[axis], steps[axis]);
  }
  return checked(op, result);
}

Memref castTo(const Op& op, const Memref& source, const Type& type) {
  Memref result = source;
  if (type.strides.empty()) result.setDenseStrides();
  bool holds = type.offset == kDynamic || type.offset == source.offset;
  for (size_t axis = 0; axis < type.shape.size(); ++axis) {
    if (type.shape[axis] != kDynamic) result.sizes[axis] = type.shape[axis];
    if (!type.strides.empty() && type.strides[axis] != kDynamic) result.strides[axis] = type.strides[axis];
    const bool moves = source.sizes[axis] != 1 && !source.isEmpty();
    holds =
        holds && result.sizes[axis] == source.sizes[axis] && (!moves || result.strides[axis] == source.strides[axis]);
  }
  if (holds) return result;
  failAt(op, code::kKernelFault, "the type claims sizes ", result.sizes, ", strides ", result.strides, " and offset ",
         type.offset == kDynamic ? source.offset : type.offset, ", but the memref has ", source.sizes, ", ",
         source.strides, " and ", source.offset);
}

Memref expandShape(const Op& op, const Memref& source, const Shape& groups, const PerAxis& sizes) {
  Memref result = source;
  result.sizes = sizes;
  result.setDenseStrides();
  bool splits = !groups.empty() || std::ranges::count(sizes, 1) == std::ssize(sizes);
  size_t wide = sizes.size();
  for (size_t axis = groups.size(); axis-- > 0;) {
    int64_t inner = 1;
    for (int64_t left = groups[axis]; left > 0; --left) {
      result.strides[--wide] = saturatingProduct(source.strides[axis], inner);
      inner = saturatingProduct(inner, sizes[wide]);
    }
    splits = splits && inner == source.sizes[axis];
  }
  if (!splits) failAt(op, code::kKernelFault, "the sizes ", source.sizes, " cannot split into ", sizes);
  return checked(op, result);
}

Memref collapseShape(const Op& op, const Memref& source, const Shape& groups) {
  Memref result = withoutAxes(source);
  bool merges = !groups.empty() || std::ranges::count(source.sizes, 1) == std::ssize(source.sizes);
  size_t first = 0;
  for (const int64_t length : groups) {
    int64_t size = 1;
    int64_t stride = source.strides[first + length - 1];
    for (size_t axis = first + length; axis-- > first;) {
      if (source.sizes[axis] == 1) continue;
      if (size == 1) stride = source.strides[axis];
      merges = merges && (source.isEmpty() || source.strides[axis] == saturatingProduct(size, stride));
      size = saturatingProduct(size, source.sizes[axis]);
    }
    result.sizes.push(size);
    result.strides.push(stride);
    first += length;
  }
  if (merges) return checked(op, result);
  failAt(op, code::kKernelFault, "the axes that it merges must be contiguous, but the source has sizes ", source.sizes,
         " and strides ", source.strides);
}

Memref withAxes(const Memref& source, const std::vector<size_t>& axes) {
  Memref result = withoutAxes(source);
  for (const size_t axis : axes) {
    result.sizes.push(source.sizes[axis]);
    result.strides.push(source.strides[axis]);
  }
  return result;
}

}  // namespace xetile::cpu
