#pragma once

#include <variant>

#include "spirv/abi.h"
#include "spirv/fragments.h"
#include "spirv/range.h"

/// What the values of a program are in SPIR-V.
namespace xetile::spirv {

/// An index, which is held in 32 bits if its range is narrow and else in 64.
struct Index {
  Id id;
  Range range;
};

/// As a 64-bit integer.
inline Id wide(CodeBuilder& code, Index index) {
  return index.range.isExact() ? code.i64(index.range.least) : code.resize(index.id, code.intType(64), true);
}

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
  /// The sizes, even if the tile's leading offsets choose a matrix that does not exist.
  Id wholeRows = rows;
  Id wholeColumns = columns;

  Surface transposed() const { return {base, columns, rows, columnStride, rowStride, wholeColumns, wholeRows}; }
};

/// Which axis is contiguous, by the strides that are constants, or else by `likely`.
inline Order orderOf(const CodeBuilder& code, const Surface& surface, Order likely) {
  const std::optional<uint64_t> across = code.valueOf(surface.columnStride);
  const std::optional<uint64_t> down = code.valueOf(surface.rowStride);
  if (across == 1) return Order::RowMajor;
  if (down == 1) return Order::ColumnMajor;
  return (likely == Order::RowMajor ? across : down) ? Order::None : likely;
}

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
