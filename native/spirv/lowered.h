#pragma once

#include <variant>

#include "spirv/fragments.h"
#include "spirv/range.h"

/// What the values of a program are in SPIR-V.
namespace xetile::spirv {

/// An index, which is held in 32 bits if its range is narrow and else in 64.
struct Index {
  Id id;
  Range range;
};

/// All but `base` are 64-bit integers.
struct MemrefValue {
  /// A pointer to the first element.
  Id base;
  /// Of that element, from where its type says the allocation begins.
  Id offset;
  /// The bytes of the tensor or the buffer that lie before that element, and from it on.
  Id bytesBefore;
  Id bytesAfter;
  std::vector<Id> shape;
  std::vector<Id> strides;
};

/// The matrix under a tile. If it has no elements, both sizes are 0.
struct Surface {
  Id base;
  Id rows;
  Id columns;
  Id rowStride;
  Id columnStride;
};

struct TileValue {
  Surface surface;
  Index row;
  Index column;
};

/// An element is inside if its offset from `base` is at least 0 and below `count`.
struct ScatteredValue {
  Id base;
  Id count;
  Fragments offsets;
};

/// An Id is a scalar other than an index.
using Lowered = std::variant<Id, Index, MemrefValue, TileValue, ScatteredValue, Fragments>;

inline spv::StorageClass storageOf(const Type& type) {
  return type.inSlm ? spv::StorageClass::Workgroup : spv::StorageClass::CrossWorkgroup;
}

}  // namespace xetile::spirv
