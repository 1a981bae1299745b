#include "spirv/access/block_surface.h"

#include <bit>

namespace xetile::spirv {
namespace {

/// Past the largest surface, one position is as far outside as another.
constexpr int64_t kOutside = 2 * kMaxSurfaceExtent;

}  // namespace

BlockSurface::BlockSurface(CodeBuilder& code, const Access& access)
    : code_(code),
      access_(access),
      bytes_(byteSize(access.type.element)),
      surface_(access.tile.surface),
      x_(access.tile.column),
      y_(access.tile.row) {
  const MemoryFacts& memory = access.facts.memory;
  const bool isKnown = memory.blockLayout != Order::None;
  const Order order = isKnown ? memory.blockLayout : orderOf(code, surface_, memory.likelyOrder);
  isTransposed_ = order == Order::ColumnMajor;
  if (isTransposed_) {
    surface_ = surface_.transposed();
    std::swap(x_, y_);
  }
  if (memory.unfitParameter) {
    obstacle_ = Obstacle{"the tensor's layout breaks a rule of block IO", "", memory.unfitParameter};
  } else if (!isKnown) {
    requireLayout();
  }
  requireOffsets();
}

void BlockSurface::require(spv::Op comparison, Id lhs, Id rhs, const char* otherwise) {
  const Id holds = code_.check(comparison, lhs, rhs);
  if (holds != 0 && code_.valueOf(lhs) && code_.valueOf(rhs) && !obstacle_)
    obstacle_ = Obstacle{concat("block IO needs ", otherwise), "Pad or copy the matrix, or change the tile's offsets"};
  condition_ = code_.both(condition_, holds);
}

void BlockSurface::requireLayout() {
  const auto between = [&](Id value, int64_t least, int64_t most, const char* otherwise) {
    require(spv::Op::ULessThanEqual, code_.add(value, code_.i64(-least)), code_.i64(most - least), otherwise);
  };
  const auto multiple = [&](Id value, int64_t unit, const char* otherwise) {
    if (unit > 1)
      require(spv::Op::IEqual, code_.binary(spv::Op::BitwiseAnd, value, code_.i64(unit - 1)), code_.i64(0), otherwise);
  };
  require(spv::Op::IEqual, surface_.columnStride, code_.i64(1), "one axis of the matrix to be contiguous");
  between(surface_.columns, kLeastSurfaceWidth / bytes_, kMaxSurfaceExtent / bytes_, "lines of 64 to 2^24 bytes");
  multiple(surface_.columns, kBlockOffsetBytes / bytes_, "lines whose length is a multiple of 4 bytes");
  between(surface_.rows, 1, kMaxSurfaceExtent, "1 to 2^24 lines");
  between(surface_.rowStride, 0, kMaxSurfaceExtent / bytes_ - 1, "a pitch below 2^24 bytes");
  multiple(surface_.rowStride, kPitchAlignment / bytes_, "a pitch that is a multiple of 16 bytes");
  require(spv::Op::ULessThanEqual, surface_.columns, surface_.rowStride, "lines that do not overlap");
  if (!access_.facts.memory.isBaseAligned)
    multiple(code_.addressOf(surface_.base), kBaseAlignment, "the matrix to start on a multiple of 64 bytes");
}

void BlockSurface::requireOffsets() {
  // No specification says what a negative coordinate does.
  for (const Index index : {x_, y_}) {
    if (index.range.least < 0)
      require(spv::Op::ULessThanEqual, wide(code_, index), code_.i64(INT64_MAX), "offsets that are not negative");
  }
  if (const int64_t unit = kBlockOffsetBytes / bytes_; !x_.range.isMultipleOf(unit)) {
    require(spv::Op::IEqual, code_.binary(spv::Op::BitwiseAnd, wide(code_, x_), code_.i64(unit - 1)), code_.i64(0),
            "an offset along the contiguous axis that is a multiple of 4 bytes");
  }
}

Id BlockSurface::coordinate(Index index) {
  if (index.range.isNarrow()) return index.id;
  const Id held =
      code_.select(code_.test(spv::Op::ULessThan, index.id, code_.i64(kOutside)), index.id, code_.i64(kOutside));
  return code_.resize(held, code_.intType(32));
}

Words BlockSurface::operands(int64_t down, int64_t across, int64_t unitBytes) {
  const auto narrow = [&](Id extent) { return code_.resize(extent, code_.intType(32)); };
  const auto inBytes = [&](Id extent) { return code_.times(narrow(extent), code_.i32(bytes_)); };
  Id x = coordinate(x_);
  Id y = coordinate(y_);
  if (access_.facts.memory.blockLayout != Order::None && surface_.rows != surface_.wholeRows) {
    // A surface cannot be empty, so a matrix that does not exist is the first one, seen from outside.
    Id& steady = x_.range.isNarrow() && !y_.range.isNarrow() ? y : x;
    steady = code_.select(code_.test(spv::Op::IEqual, surface_.rows, code_.i64(0)), code_.i32(kOutside), steady);
  }
  x = code_.add(x, code_.i32(across));
  if (unitBytes != bytes_)
    x = code_.binary(spv::Op::ShiftRightLogical, x, code_.i32(std::countr_zero(word(unitBytes / bytes_))));
  // The OpenCL extension lists only pointers to unsigned integers.
  const Id pointer = code_.pointerType(spv::StorageClass::CrossWorkgroup, code_.intType(word(8 * unitBytes)));
  return {access_.cache.apply(code_, code_.bitcast(surface_.base, pointer)), inBytes(surface_.wholeColumns),
          narrow(surface_.wholeRows), inBytes(surface_.rowStride), code_.construct({x, code_.add(y, code_.i32(down))})};
}

}  // namespace xetile::spirv
