// A reduction lays its source out as rows that are each the size of the result, and folds the rows in half until one is
// left. Each fold is one long loop, and the error of a sum grows only with the logarithm of its length.
#include "cpu/computation.h"
#include "cpu/planner.h"
#include "cpu/strided_copy.h"
#include "program/combining.h"

namespace xetile::cpu {
namespace {

/// How many neighbours along an axis of the source go into one element of the result.
int64_t runAlong(const Op& op, int64_t axis, int64_t size) {
  if (op.code == Opcode::VectorReduction) return size;
  if (std::ranges::count(op.attributes[1], axis) == 0) return 1;
  return op.code == Opcode::Reduction && !op.attributes[2].empty() ? op.attributes[2][0] : size;
}

StridedCopy intoRows(const Op& op, const Type& source) {
  const Shape sourceStrides = denseStrides(source.shape);
  const size_t rank = source.shape.size();
  Shape shape(2 * rank);
  Shape strides(2 * rank);
  for (size_t axis = 0; axis < rank; ++axis) {
    const int64_t run = runAlong(op, static_cast<int64_t>(axis), source.shape[axis]);
    shape[axis] = run;
    strides[axis] = sourceStrides[axis];
    shape[rank + axis] = source.shape[axis] / run;
    strides[rank + axis] = sourceStrides[axis] * run;
  }
  return StridedCopy::gather(source.element, shape, strides);
}

}  // namespace

void Planner::planReduction(const Op& op) {
  const Type& source = typeOf(op.operand(0));
  const Element element = source.element;
  const bool hasAccumulator = op.operands.size() > 1 && !op.operands[1].empty();
  const int64_t width = typeOf(op.result()).elementCount();
  const int64_t height = source.elementCount() / width + (hasAccumulator ? 1 : 0);

  Slot rows = allocate(height * width * byteSize(element));
  emitStridedCopy(intoRows(op, source), slotOf(op.operand(0)), rows);
  if (hasAccumulator) {
    const Slot accumulator = slotOf(op.operand(1));
    emitCopy(accumulator, {rows.offset + rows.size - accumulator.size, accumulator.size});
  }

  // The narrow floats are combined in f32, and rounded once at the end.
  const Element combined = infoOf(element).isFloat && element != Element::F64 ? Element::F32 : element;
  if (combined != element) {
    const Slot narrow = std::exchange(rows, allocate(height * width * byteSize(combined)));
    emitOperation({Opcode::ArithExtf, {element}, combined}, {narrow}, rows);
  }
  const Opcode combiner = combinerOf(op.choice<CombiningKind>(0), element);
  emit([=, combine = Computation::of({combiner, {combined, combined}, combined})](Frame& frame) {
    std::byte* first = frame.bytes(rows);
    for (int64_t left = height; left > 1; left -= left / 2) {
      const int64_t folded = left / 2;
      combine.run({first, first + (left - folded) * width * byteSize(combined)}, first, folded * width);
    }
  });
  const Opcode finish = combined == element ? Opcode::ArithBitcast : Opcode::ArithTruncf;
  emitOperation({finish, {combined}, element}, {rows}, slotOf(op.result()));
}

}  // namespace xetile::cpu
