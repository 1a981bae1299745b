// The vector ops that move elements about without changing them, and those that make them from their positions.
#include <cstring>
#include <numeric>

#include "cpu/planner.h"
#include "cpu/strided_copy.h"
#include "program/signature.h"

namespace xetile::cpu {
namespace {

/// Sets the elements of a cleared mask that are below the bound on each axis from `axis` on.
void setBelow(std::byte* mask, int64_t count, const Shape& shape, const PerAxis& bounds, size_t axis) {
  const int64_t below = std::clamp<int64_t>(bounds[axis], 0, shape[axis]);
  if (axis + 1 == shape.size()) {
    std::memset(mask, 1, below);
    return;
  }
  const int64_t inner = count / shape[axis];
  for (int64_t index = 0; index < below; ++index) setBelow(mask + index * inner, inner, shape, bounds, axis + 1);
}

}  // namespace

void Planner::emitStridedCopy(const StridedCopy& copy, Slot from, Slot to) {
  emit([=](Frame& frame) { copy.run(frame.bytes(from), frame.bytes(to)); });
}

void Planner::planTranspose(const Op& op) {
  const Type& type = typeOf(op.result());
  const Shape sourceStrides = denseStrides(typeOf(op.operand(0)).shape);
  Shape strides;
  for (const int64_t axis : op.attributes[0]) strides.push_back(sourceStrides[axis]);
  emitStridedCopy(StridedCopy::gather(type.element, type.shape, strides), slotOf(op.operand(0)), slotOf(op.result()));
}

/// Each axis of the result is two: the source's, and within that the repeats of one element.
void Planner::planBroadcast(const Op& op) {
  const Type& type = typeOf(op.result());
  Shape source = typeOf(op.operand(0)).shape;
  source.insert(source.begin(), type.shape.size() - source.size(), 1);
  const Shape sourceStrides = denseStrides(source);
  Shape shape;
  Shape strides;
  for (size_t axis = 0; axis < source.size(); ++axis) {
    shape.insert(shape.end(), {source[axis], type.shape[axis] / source[axis]});
    strides.insert(strides.end(), {sourceStrides[axis], 0});
  }
  emitStridedCopy(StridedCopy::gather(type.element, shape, strides), slotOf(op.operand(0)), slotOf(op.result()));
}

void Planner::planSlice(const Op& op) {
  const bool extracts = op.code == Opcode::VectorExtractStridedSlice;
  const ValueId part = extracts ? op.result() : op.operand(0);
  const Type& type = typeOf(op.operand(extracts ? 0 : 1));
  const Shape strides = denseStrides(type.shape);
  const Shape& offsets = op.attributes[0];
  const Shape& shape = typeOf(part).shape;
  const auto copy = StridedCopy::gather(type.element, shape, {strides.end() - std::ssize(shape), strides.end()});

  Slot corner = extracts ? slotOf(op.operand(0)) : inherit(op.result(), op.operand(1));
  corner.offset +=
      std::inner_product(offsets.begin(), offsets.end(), strides.begin(), int64_t{0}) * byteSize(type.element);
  if (extracts) return emitStridedCopy(copy, corner, slotOf(part));
  emitStridedCopy(copy.reversed(), slotOf(part), corner);
}

void Planner::planPart(const Op& op) {
  const bool extracts = op.code == Opcode::VectorExtract;
  const Shape& shape = typeOf(op.operand(extracts ? 0 : 1)).shape;
  const Slot whole = extracts ? slotOf(op.operand(0)) : inherit(op.result(), op.operand(1));
  const Slot part = slotOf(extracts ? op.result() : op.operand(0));
  emit([=, &op, &shape, indices = indicesOf(op.attributes[0], op.operands.back())](Frame& frame) {
    const PerAxis position = indices.in(frame);
    size_t partsBefore = 0;
    for (size_t axis = 0; axis < position.size(); ++axis) {
      if (position[axis] < 0 || position[axis] >= shape[axis]) {
        failAt(op, code::kKernelFault, "the position ", position, " is outside the vector, whose shape is ",
               formatShape(shape));
      }
      partsBefore = partsBefore * shape[axis] + position[axis];
    }
    std::byte* inWhole = frame.bytes(whole) + partsBefore * part.size;
    std::memcpy(extracts ? frame.bytes(part) : inWhole, extracts ? inWhole : frame.bytes(part), part.size);
  });
}

void Planner::planCreateMask(const Op& op) {
  const Shape& stated = typeOf(op.result()).shape;
  emit([shape = stated.empty() ? Shape{1} : stated, bounds = indicesOf(op.operands[0]),
        mask = slotOf(op.result())](Frame& frame) {
    std::memset(frame.bytes(mask), 0, mask.size);
    setBelow(frame.bytes(mask), static_cast<int64_t>(mask.size), shape, bounds.in(frame), 0);
  });
}

void Planner::planStep(const Op& op) {
  emit([result = slotOf(op.result()), count = typeOf(op.result()).elementCount()](Frame& frame) {
    std::iota(&frame.index(result), &frame.index(result) + count, int64_t{0});
  });
}

}  // namespace xetile::cpu
