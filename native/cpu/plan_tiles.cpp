#include "cpu/accumulation.h"
#include "cpu/planner.h"
#include "cpu/strided_copy.h"
#include "program/elements.h"

namespace xetile::cpu {
namespace {

/// The matrix that the leading offsets choose. If there is none it is empty, so every element is outside it.
Matrix matrixOf(const Op& op, const Memref& memref, std::span<const Slot> offsets, const Frame& frame) {
  std::byte* data = memref.locate(op).data;
  const Matrix nothing{data, memref.element, 0, 0, 0, 1};
  if (memref.isEmpty()) return nothing;
  const size_t rowAxis = offsets.size() - 2;
  for (size_t axis = 0; axis < rowAxis; ++axis) {
    const int64_t offset = frame.index(offsets[axis]);
    if (offset < 0 || offset >= memref.sizes[axis]) return nothing;
    data += offset * memref.strides[axis] * byteSize(memref.element);
  }
  return {data,
          memref.element,
          memref.sizes[rowAxis],
          memref.sizes[rowAxis + 1],
          memref.strides[rowAxis],
          memref.strides[rowAxis + 1]};
}

}  // namespace

Slot Planner::sourceOf(const Op& initTile) {
  const Slot source = slotOf(initTile.operand(0));
  const bool isAddress = typeOf(initTile.operand(0)).kind == TypeKind::Scalar;
  if (!isAddress && initTile.operands[2].empty()) return source;
  const Slot result = allocate(sizeof(Memref));
  emit([=, &initTile, element = typeOf(initTile.result()).element, sizes = indicesOf(initTile.operands[2]),
        strides = indicesOf(initTile.operands[3])](Frame& frame) {
    Memref& memref = frame.get<Memref>(result);
    memref = isAddress ? frame.memory.resolve(initTile, frame.index(source), element) : frame.get<Memref>(source);
    memref.sizes = sizes.in(frame);
    memref.strides = strides.in(frame);
  });
  return result;
}

void Planner::planInitTile(const Op& op) {
  std::vector<Slot> offsets;
  for (const ValueId offset : op.operands[1]) offsets.push_back(slotOf(offset));
  emit([&op, source = sourceOf(op), offsets, extents = typeOf(op.result()).matrix(),
        result = slotOf(op.result())](Frame& frame) {
    frame.get<Window>(result) = {matrixOf(op, frame.get<Memref>(source), offsets, frame),
                                 frame.index(offsets.end()[-2]), frame.index(offsets.back()), extents};
  });
}

void Planner::planUpdateTileOffset(const Op& op) {
  emit([tile = inherit(op.result(), op.operand(0)), rows = slotOf(op.operands[1][0]),
        columns = slotOf(op.operands[1][1])](Frame& frame) {
    Window& moved = frame.get<Window>(tile);
    moved.row = wrappingAdd(moved.row, frame.index(rows));
    moved.column = wrappingAdd(moved.column, frame.index(columns));
  });
}

void Planner::planLoadTile(const Op& op) {
  const Slot tile = slotOf(op.operand(0));
  if (isReadInPlace(op.result())) {
    place(op.result(), allocate(tile.size));
    return emitCopy(tile, slotOf(op.result()));
  }
  const MatrixSlot result = matrixFor(op.result());
  emit([=, padding = bitsOf(op.literal(0), result.element)](Frame& frame) {
    loadWindow(frame.get<Window>(tile), padding, result.in(frame));
  });
  emitNormalize(result.slot, result.element);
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
    storeWindow(value.in(frame), frame.get<Window>(tile));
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
  const int64_t pitch = matrix.extents.columns;
  const auto pack = StridedCopy::gather(matrix.element, shape, {shape[2] * pitch, shape[3], pitch, 1});
  if (intoBlocks) return emitStridedCopy(pack, matrix.slot, slotOf(blocked));
  emitStridedCopy(pack.reversed(), slotOf(blocked), matrix.slot);
}

}  // namespace xetile::cpu
