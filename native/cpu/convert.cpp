#include "cpu/convert.h"

#include "cpu/working_types.h"
#include "program/elements.h"

namespace xetile::cpu {
namespace {

template <class To, class From>
void convertRows(const Matrix& source, const Matrix& destination) {
  for (int64_t row = 0; row < source.rows; ++row) {
    const auto* from = reinterpret_cast<const From*>(source.at(row, 0));
    auto* to = reinterpret_cast<To*>(destination.at(row, 0));
    for (int64_t column = 0; column < source.columns; ++column) {
      to[column * destination.columnStride] = convertNumber<To>(from[column * source.columnStride]);
    }
  }
}

/// Null if the instruction set has no loop for it.
simd::LaneLoop conversionLanes(Element from, Element to) {
  if (from == Element::F32) return narrowing(Working::F32, to).convert.lanes;
  return to == Element::F32 ? widening(from, Working::F32).convert.lanes : nullptr;
}

/// The matrix on the last two axes, at a position counted row-major over the others.
Matrix matrixAt(const View& view, int64_t position) {
  const Layout& layout = view.layout();
  Matrix matrix{view.data(), layout.element, 1, 1, 0, 1};
  size_t axis = layout.shape.size();
  if (axis > 0) --axis, matrix.columns = layout.shape[axis], matrix.columnStride = layout.strides[axis];
  if (axis > 0) --axis, matrix.rows = layout.shape[axis], matrix.rowStride = layout.strides[axis];
  while (axis-- > 0) {
    matrix.data += position % layout.shape[axis] * layout.strides[axis] * byteSize(layout.element);
    position /= layout.shape[axis];
  }
  return matrix;
}

}  // namespace

void convertMatrix(const Matrix& source, const Matrix& destination) {
  if (source.element == destination.element) return copyMatrix(source, destination);
  const simd::LaneLoop lanes = conversionLanes(source.element, destination.element);
  if (lanes != nullptr && source.columnStride == 1 && destination.columnStride == 1) {
    const simd::Input input{source.data, source.rowStride * byteSize(source.element), false};
    const int64_t pitch = destination.rowStride * byteSize(destination.element);
    return lanes({{input}, destination.data, pitch, source.rows, source.columns, 0});
  }
  withStorageOf(source.element, [&]<class From>(From) {
    withStorageOf(destination.element, [&]<class To>(To) { convertRows<To, From>(source, destination); });
  });
}

void convertTensor(const View& source, const View& destination) {
  if (source.layout().isEmpty()) return;
  if (source.memory() == destination.memory()) {
    const View snapshot = View::onHost(source.layout().element, source.layout().shape);
    convertTensor(source, snapshot);
    return convertTensor(snapshot, destination);
  }
  const Matrix first = matrixAt(source, 0);
  const int64_t matrices = source.layout().elementCount() / (first.rows * first.columns);
  for (int64_t position = 0; position < matrices; ++position) {
    convertMatrix(matrixAt(source, position), matrixAt(destination, position));
  }
}

}  // namespace xetile::cpu
