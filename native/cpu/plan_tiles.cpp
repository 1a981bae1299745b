#include "cpu/accumulation.h"
#include "cpu/planner.h"
#include "program/elements.h"

namespace xetile::cpu {

void Planner::planInitTile(const Op& op) {
  std::vector<Slot> offsets;
  for (const ValueId offset : op.operands[1]) offsets.push_back(slotOf(offset));
  emit([offsets, source = slotOf(op.operand(0)), extents = typeOf(op.result()).matrix(),
        result = slotOf(op.result())](Frame& frame) {
    const View& view = *frame.get<const View*>(source);
    const auto& [element, start, shape, strides] = view.layout();
    const size_t rowAxis = offsets.size() - 2;
    Matrix matrix{view.data(), element, shape[rowAxis], shape[rowAxis + 1], strides[rowAxis], strides[rowAxis + 1]};
    for (size_t axis = 0; axis < rowAxis; ++axis) {
      const int64_t offset = frame.index(offsets[axis]);
      if (offset >= 0 && offset < shape[axis]) {
        matrix.data += offset * strides[axis] * byteSize(element);
      } else {
        matrix.rows = 0;  // There is no such matrix, so every element is outside it.
      }
    }
    frame.get<Window>(result) = {matrix, frame.index(offsets[rowAxis]), frame.index(offsets[rowAxis + 1]), extents};
  });
}

void Planner::planUpdateTileOffset(const Op& op) {
  if (uses_.soleUse(op.operand(0)) != nullptr) slots_[op.result()] = slotOf(op.operand(0));
  emit([tile = slotOf(op.operand(0)), rows = slotOf(op.operands[1][0]), columns = slotOf(op.operands[1][1]),
        result = slotOf(op.result())](Frame& frame) {
    Window moved = frame.get<Window>(tile);
    moved.row = wrappingAdd(moved.row, frame.index(rows));
    moved.column = wrappingAdd(moved.column, frame.index(columns));
    frame.get<Window>(result) = moved;
  });
}

void Planner::planLoadTile(const Op& op) {
  const Slot tile = slotOf(op.operand(0));
  if (isReadInPlace(op)) {
    slots_[op.result()] = allocate(tile.size);
    return emitCopy(tile, slotOf(op.result()));
  }
  const MatrixSlot result = matrixFor(op.result());
  emit([=, padding = bitsOf(op.literal(0), result.element)](Frame& frame) {
    const Window& window = frame.get<Window>(tile);
    const Matrix inside = window.insidePart();
    if (Extents{inside.rows, inside.columns} != window.extents) fillMatrix(result.in(frame), padding);
    copyMatrix(inside, result.in(frame).slice(window.insideRows(), window.insideColumns()));
  });
  commitMatrix(result, op.result());
}

void Planner::planStoreTile(const Op& op) {
  const Slot tile = slotOf(op.operand(1));
  if (const auto chain = unfinished_.find(op.operand(0)); chain != unfinished_.end()) {
    emit([tile, state = chain->second.state](Frame& frame) {
      frame.get<Accumulation>(state).finishInto(frame.get<Window>(tile));
    });
    return;
  }
  emit([tile, value = readMatrix(op.operand(0))](Frame& frame) {
    const Window& window = frame.get<Window>(tile);
    copyMatrix(value.in(frame).slice(window.insideRows(), window.insideColumns()), window.insidePart());
  });
}

MatrixSlot Planner::allocateMatrix(Element element, Extents extents) {
  return {allocate(extents.rows * extents.columns * byteSize(element)), element, extents};
}

MatrixSlot Planner::matrixFor(ValueId vector) {
  const Type& type = typeOf(vector);
  if (type.isBlockedVector()) return allocateMatrix(type.element, type.matrix());
  return {slotOf(vector), type.element, type.matrix()};
}

MatrixSlot Planner::readMatrix(ValueId vector) {
  const MatrixSlot matrix = matrixFor(vector);
  if (typeOf(vector).isBlockedVector()) emitRepack(matrix, vector, false);
  return matrix;
}

void Planner::commitMatrix(MatrixSlot matrix, ValueId vector) {
  if (typeOf(vector).isBlockedVector()) emitRepack(matrix, vector, true);
}

void Planner::emitRepack(MatrixSlot matrix, ValueId blocked, bool intoBlocks) {
  const Shape& shape = typeOf(blocked).shape;
  emit([=, blocks = slotOf(blocked), inner = Extents{shape[2], shape[3]}](Frame& frame) {
    const Matrix whole = matrix.in(frame);
    Matrix block = Matrix::dense(frame.bytes(blocks), matrix.element, inner);
    for (int64_t row = 0; row < whole.rows; row += inner.rows) {
      for (int64_t column = 0; column < whole.columns; column += inner.columns) {
        const Matrix part = whole.slice({row, row + inner.rows}, {column, column + inner.columns});
        copyMatrix(intoBlocks ? part : block, intoBlocks ? block : part);
        block.data = block.at(inner.rows, 0);
      }
    }
  });
}

}  // namespace xetile::cpu
