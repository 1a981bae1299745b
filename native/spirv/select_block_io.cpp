// 2D block loads, stores and prefetches, in the largest shapes that cl_intel_subgroup_2d_block_io guarantees.
#include <bit>

#include "spirv/emitter.h"

namespace xetile::spirv {
namespace {

constexpr const char* kExtension = "SPV_INTEL_2d_block_io";
/// Block IO exists only at this sub-group size.
constexpr int64_t kBlockLanes = 16;
constexpr int64_t kMostRows = 32;
/// The blocks of one instruction span at most this much of a row.
constexpr int64_t kMostRowBytes = 64;

/// Calls `visit(start, size)` for the fewest powers of two, none above `largest`, that add up to `total`.
template <class Visit>
void cover(int64_t total, int64_t largest, const Visit& visit) {
  for (int64_t start = 0; start < total;) {
    const auto size = static_cast<int64_t>(std::bit_floor(static_cast<uint64_t>(std::min(total - start, largest))));
    visit(start, size);
    start += size;
  }
}

Words join(std::initializer_list<Words> parts) {
  Words joined;
  for (const Words& part : parts) joined.insert(joined.end(), part.begin(), part.end());
  return joined;
}

Words blockShape(ModuleBuilder& module, int64_t elementBytes, int64_t width, int64_t height, int64_t count) {
  return {module.i32(elementBytes), module.i32(width), module.i32(height), module.i32(count)};
}

/// The OpenCL extension lists only pointers to unsigned integers.
Id asIntegers(ModuleBuilder& module, spv::StorageClass storage, Id pointer, int64_t bytes) {
  return module.bitcast(pointer, module.pointerType(storage, module.intType(word(8 * bytes))));
}

/// Private memory for the fragments of one instruction. Read at constant indices, it stays in registers.
class Staging {
 public:
  Staging(ModuleBuilder& module, FragmentBuilder& builder, const Fragments& like, int64_t count)
      : module_(module),
        type_(builder.fragmentType(like.element, like.form)),
        array_(module.variable(module.arrayType(type_, count))),
        componentBytes_(like.form.parts * byteSize(like.element)) {}

  Id pointer(int64_t index) {
    return module_.op(spv::Op::InBoundsAccessChain, module_.pointerType(spv::StorageClass::Function, type_),
                      {array_, module_.i32(index)});
  }
  Id start() { return asIntegers(module_, spv::StorageClass::Function, array_, componentBytes_); }
  Id read(int64_t index) { return module_.op(spv::Op::Load, type_, {pointer(index)}); }

 private:
  ModuleBuilder& module_;
  Id type_;
  Id array_;
  int64_t componentBytes_;
};

}  // namespace

std::optional<Emitter::BlockAccess> Emitter::blockAccessTo(ValueId tile) {
  const Facts& facts = facts_[tile];
  const int64_t bytes = byteSize(typeOf(tile).element);
  if (facts.blockLayout == BlockLayout::None || bytes > 4) return std::nullopt;

  const auto& [surface, row, column] = get<TileValue>(tile);
  const bool isTransposed = facts.blockLayout == BlockLayout::ColumnMajor;
  const Index x = isTransposed ? row : column;
  const Index y = isTransposed ? column : row;
  // No specification says what a negative coordinate does.
  if (x.range.least < 0 || y.range.least < 0 || !x.range.isMultipleOf(kBlockOffsetBytes / bytes)) return std::nullopt;

  module_.require(spv::Capability::Subgroup2DBlockIOINTEL, kExtension);
  const Id i32 = module_.intType(32);
  const auto narrow = [&](Id extent) { return module_.op(spv::Op::UConvert, i32, {extent}); };
  const auto inBytes = [&](Id extent) { return module_.op(spv::Op::IMul, i32, {narrow(extent), module_.i32(bytes)}); };
  // Past the largest surface, one position is as far outside as another.
  const Index outside = indexConstant(2 * kMaxSurfaceExtent);
  const auto coordinate = [&](Index index) {
    return index.range.isNarrow() ? index.id
                                  : arithmetic(Opcode::ArithMinsi, index, outside, {0, outside.range.least, 0}).id;
  };

  const auto& memref = get<MemrefValue>(facts.origin->operand(0));
  const size_t rowAxis = memref.shape.size() - 2;
  const size_t xAxis = isTransposed ? rowAxis : rowAxis + 1;
  const size_t yAxis = isTransposed ? rowAxis + 1 : rowAxis;
  BlockAccess access{isTransposed,
                     {asIntegers(module_, spv::StorageClass::CrossWorkgroup, surface.base, bytes),
                      inBytes(memref.shape[xAxis]), narrow(memref.shape[yAxis]), inBytes(memref.strides[yAxis])},
                     coordinate(x),
                     coordinate(y)};
  if (rowAxis > 0) {
    // A surface cannot be empty, so a matrix that does not exist is the first one, seen from outside.
    Id& steady = x.range.isNarrow() && !y.range.isNarrow() ? access.y : access.x;
    steady = module_.select(module_.test(spv::Op::IEqual, surface.rows, module_.i64(0)), outside.id, steady);
  }
  return access;
}

Id Emitter::blockCoordinate(const BlockAccess& access, int64_t down, int64_t across, int64_t elementsPerUnit) {
  const auto apply = [&](spv::Op code, Id lhs, int64_t rhs) {
    return rhs == 0 ? lhs : module_.op(code, module_.intType(32), {lhs, module_.i32(rhs)});
  };
  const int shift = std::countr_zero(static_cast<uint64_t>(elementsPerUnit));
  const Id x = apply(spv::Op::ShiftRightLogical, apply(spv::Op::IAdd, access.x, across), shift);
  return module_.construct({x, apply(spv::Op::IAdd, access.y, down)});
}

std::optional<Fragments> Emitter::loadBlocks(ValueId tile) {
  const std::optional<BlockAccess> access = blockAccessTo(tile);
  if (!access) return std::nullopt;
  const Type& type = typeOf(tile);
  if (access->isTransposed) return loadTransposedBlocks(*access, type);

  const int64_t bytes = byteSize(type.element);
  Form form = fragments_.formOf(type);
  // A plain load of bytes is 32 wide.
  if (bytes == 1 && form.packing == Packing::None) form = fragments_.packedColumns(type.element, form.extents.rows);
  const bool transforms = form.packing == Packing::Rows;
  if (transforms) module_.require(spv::Capability::Subgroup2DBlockTransformINTEL);

  Fragments result = Fragments::blank(type.element, type.matrix(), form);
  const int64_t height = form.extents.rows;
  const int64_t width = form.extents.columns;
  cover(result.down(), kMostRows / height, [&](int64_t top, int64_t down) {
    cover(result.across(), kMostRowBytes / bytes / width, [&](int64_t left, int64_t across) {
      Staging staging(module_, fragments_, result, down * across);
      module_.effect(transforms ? spv::Op::Subgroup2DBlockLoadTransformINTEL : spv::Op::Subgroup2DBlockLoadINTEL,
                     join({blockShape(module_, bytes, width, down * height, across),
                           access->surface,
                           {blockCoordinate(*access, top * height, left * width), staging.start()}}));
      for (int64_t n = 0; n < down * across; ++n) result.at(top + n % down, left + n / down) = staging.read(n);
    });
  });
  return result;
}

/// Only 32-bit units can be transposed, which leaves narrower elements packed as DPAS wants B.
Fragments Emitter::loadTransposedBlocks(BlockAccess access, const Type& type) {
  access.surface[0] = asIntegers(module_, spv::StorageClass::CrossWorkgroup, access.surface[0], 4);
  module_.require(spv::Capability::Subgroup2DBlockTransposeINTEL);
  const Form form = fragments_.packedRows(type.element);
  Fragments result = Fragments::blank(type.element, type.matrix(), form);
  for (int64_t row = 0; row < result.down(); ++row) {
    for (int64_t column = 0; column < result.across(); ++column) {
      Staging staging(module_, fragments_, result, 1);
      module_.effect(
          spv::Op::Subgroup2DBlockLoadTransposeINTEL,
          join({blockShape(module_, 4, form.components(), kBlockLanes, 1),
                access.surface,
                {blockCoordinate(access, column * kBlockLanes, row * form.extents.rows, 4 / byteSize(type.element)),
                 staging.start()}}));
      result.at(row, column) = staging.read(0);
    }
  }
  return result;
}

bool Emitter::storeBlocks(ValueId tile, const Fragments& value) {
  if (value.extents.columns % kBlockLanes != 0 || facts_[tile].blockLayout != BlockLayout::RowMajor) return false;
  const std::optional<BlockAccess> access = blockAccessTo(tile);
  if (!access) return false;

  const Fragments blocks = value.form.packing == Packing::Rows ? fragments_.convert(value, fragments_.plain(8)) : value;
  const auto [height, width] = blocks.form.extents;
  for (int64_t row = 0; row < blocks.down(); ++row) {
    for (int64_t column = 0; column < blocks.across(); ++column) {
      Staging staging(module_, fragments_, blocks, 1);
      module_.effect(spv::Op::Store, {staging.pointer(0), blocks.at(row, column)});
      module_.effect(spv::Op::Subgroup2DBlockStoreINTEL,
                     join({blockShape(module_, byteSize(blocks.element), width, height, 1),
                           {staging.start()},
                           access->surface,
                           {blockCoordinate(*access, row * height, column * width)}}));
    }
  }
  return true;
}

void Emitter::prefetchBlocks(ValueId tile) {
  const std::optional<BlockAccess> access = blockAccessTo(tile);
  if (!access) return;
  const int64_t bytes = byteSize(typeOf(tile).element);
  const int64_t width = bytes == 1 ? 2 * kBlockLanes : kBlockLanes;
  Extents extents = typeOf(tile).matrix();
  if (access->isTransposed) std::swap(extents.rows, extents.columns);
  cover(extents.rows, kMostRows, [&](int64_t top, int64_t height) {
    cover((extents.columns + width - 1) / width, kMostRowBytes / bytes / width, [&](int64_t left, int64_t count) {
      module_.effect(spv::Op::Subgroup2DBlockPrefetchINTEL, join({blockShape(module_, bytes, width, height, count),
                                                                  access->surface,
                                                                  {blockCoordinate(*access, top, left * width)}}));
    });
  });
}

}  // namespace xetile::spirv
