#pragma once

#include "spirv/fragments.h"

/// Between a vector's own coordinates and positions in the matrix that it is held as.
namespace xetile::spirv {

inline int64_t flatIndexOf(const Shape& shape, const Shape& coordinates) {
  int64_t flat = 0;
  for (size_t axis = 0; axis < shape.size(); ++axis) flat = flat * shape[axis] + coordinates[axis];
  return flat;
}

inline Shape coordinatesOf(const Shape& shape, int64_t flat) {
  Shape coordinates(shape.size());
  for (size_t axis = shape.size(); axis-- > 0; flat /= shape[axis]) coordinates[axis] = flat % shape[axis];
  return coordinates;
}

/// A column past the matrix's last gives a coordinate past the vector's.
inline Shape coordinatesAt(const Type& vector, Position position) {
  const Shape& shape = vector.shape;
  const auto [row, column] = position;
  if (vector.isBlockedVector()) return {row / shape[2], column / shape[3], row % shape[2], column % shape[3]};
  Shape coordinates = coordinatesOf(shape, row * vector.matrix().columns);
  if (!shape.empty()) coordinates.back() = column;
  return coordinates;
}

inline Position positionAt(const Type& vector, const Shape& coordinates) {
  const Shape& shape = vector.shape;
  if (vector.isBlockedVector())
    return {coordinates[0] * shape[2] + coordinates[2], coordinates[1] * shape[3] + coordinates[3]};
  const int64_t flat = flatIndexOf(shape, coordinates);
  return {flat / vector.matrix().columns, flat % vector.matrix().columns};
}

}  // namespace xetile::spirv
