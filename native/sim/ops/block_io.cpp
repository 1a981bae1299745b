// SPV_INTEL_2d_block_io, under the stricter rules of cl_intel_subgroup_2d_block_io.
#include <algorithm>

#include "sim/ops/block_layout.h"
#include "sim/ops/memory.h"
#include "sim/ops/ops.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

using spv::StorageClass;

constexpr uint32_t kBaseAlignment = 64;
constexpr int64_t kMinWidth = 64;
constexpr int64_t kMaxExtent = 1 << 24;

struct BlockOperands {
  const BlockLayout* layout = nullptr;
  Value base, width, height, pitch, coordinate;
  /// Each lane's array. A prefetch has none.
  Value laneData;
};

/// The values of the operands. `width` and `pitch` are in bytes, `x` in elements.
struct Surface {
  Pointer base;
  int64_t width, height, pitch, x, y;
};

Surface readSurface(const Subgroup& subgroup, const BlockOperands& operands) {
  const auto read = [&](const Value& value, const char* role, uint32_t component = 0) {
    return signExtend(subgroup.readUniform(value, role, component), 32);
  };
  return {Pointer(subgroup.readUniform(operands.base, "the base")),
          read(operands.width, "the width"),
          read(operands.height, "the height"),
          read(operands.pitch, "the pitch"),
          read(operands.coordinate, "x", 0),
          read(operands.coordinate, "y", 1)};
}

void checkRestrictions(const Surface& surface, const BlockShape& shape) {
  const auto& [base, width, height, pitch, x, y] = surface;
  if (base.offset() % kBaseAlignment != 0) {
    fault("the base must be aligned to ", kBaseAlignment, " bytes, and is at offset ", base.offset());
  }
  if (width < kMinWidth || width > kMaxExtent) fault("the width must be 64 to 2^24 bytes, and is ", width);
  if (width % 4 != 0) fault("the width must be a multiple of 4 bytes, and is ", width);
  if (height < 1 || height > kMaxExtent) fault("the height must be 1 to 2^24 rows, and is ", height);
  if (pitch < width) fault("the pitch must be at least the width of ", width, " bytes, and is ", pitch);
  if (pitch % 16 != 0) fault("the pitch must be a multiple of 16 bytes, and is ", pitch);
  if (x * shape.elementBytes % 4 != 0) fault("x must be a multiple of ", 4 / shape.elementBytes, ", and is ", x);

  // The Khronos texts allow these three. Intel's own libraries or compiler cast doubt on each.
  if (pitch >= kMaxExtent) fault("the pitch must be below 2^24 bytes, and is ", pitch);
  if (x < 0 || y < 0) fault("what a negative coordinate does is unconfirmed, and it is (", x, ", ", y, ")");
  if (shape.kind == BlockKind::Transpose && shape.height > kBlockLanes) {
    fault("the lane order of a transpose of ", shape.height, " rows is unconfirmed, so use two of 16 rows");
  }
}

/// The part of the blocks that lies within the surface, which is all that touches memory.
struct Window {
  std::byte* data = nullptr;
  size_t pitch = 0;
  uint32_t rows = 0;
  uint32_t columns = 0;
};

Window locateWindow(Subgroup& subgroup, const Surface& surface, const BlockShape& shape) {
  const int64_t rows = std::min<int64_t>(shape.height, surface.height - surface.y);
  const int64_t columns = std::min<int64_t>(shape.columns(), surface.width / shape.elementBytes - surface.x);
  if (rows <= 0 || columns <= 0) return {};

  const Access row{StorageClass::CrossWorkgroup, shape.kind == BlockKind::Store,
                   static_cast<uint64_t>(columns * shape.elementBytes), 1};
  const Pointer first = surface.base + (surface.y * surface.pitch + surface.x * shape.elementBytes);
  try {
    subgroup.memory().locate(first + (rows - 1) * surface.pitch, row, 0);
    return {subgroup.memory().locate(first, row, 0).data, static_cast<size_t>(surface.pitch),
            static_cast<uint32_t>(rows), static_cast<uint32_t>(columns)};
  } catch (const Error& error) {
    fault("for the block at (", surface.x, ", ", surface.y, ") of ", surface.height, " rows of ", surface.width,
          " bytes with pitch ", surface.pitch, ", ", error.what());
  }
}

template <class Element>
void loadBlocks(const BlockLayout& layout, const Window& window, const std::array<Bytes, kMaxLanes>& lanes) {
  // A block of fewer elements than lanes leaves the other lanes with nothing defined.
  for (const Bytes& lane : lanes) std::memset(lane.isDefined, 0, layout.bytesPerLane);
  const BlockLayout::Place* place = layout.places.data();
  for (uint32_t row = 0; row < layout.shape.height; ++row) {
    for (uint32_t column = 0; column < layout.shape.columns(); ++column, ++place) {
      const bool isInside = row < window.rows && column < window.columns;
      const Element bits =
          isInside ? loadUnaligned<Element>(window.data + row * window.pitch + column * sizeof(Element)) : 0;
      std::memcpy(lanes[place->lane].data + place->byte, &bits, sizeof bits);
      std::memset(lanes[place->lane].isDefined + place->byte, 1, sizeof bits);
    }
  }
}

template <class Element>
void storeBlocks(const BlockLayout& layout, const Window& window, const std::array<Bytes, kMaxLanes>& lanes) {
  for (uint32_t row = 0; row < window.rows; ++row) {
    for (uint32_t column = 0; column < window.columns; ++column) {
      const auto [lane, byte] = layout.places[row * layout.shape.columns() + column];
      if (!areDefined<Element>(lanes[lane].isDefined + byte)) {
        fault("lane ", lane, " stores an undefined value to global memory, in row ", row, ", column ", column);
      }
      std::memcpy(window.data + row * window.pitch + column * sizeof(Element), lanes[lane].data + byte,
                  sizeof(Element));
    }
  }
}

void transfer(Subgroup& subgroup, const BlockOperands& operands) {
  const BlockLayout& layout = *operands.layout;
  const BlockShape& shape = layout.shape;
  subgroup.requireFull();
  const Surface surface = readSurface(subgroup, operands);
  checkRestrictions(surface, shape);
  const Window window = locateWindow(subgroup, surface, shape);
  if (shape.kind == BlockKind::Prefetch) return;

  const bool isLoad = shape.kind != BlockKind::Store;
  const auto lanes =
      subgroup.locate(operands.laneData, {StorageClass::Function, isLoad, layout.bytesPerLane, shape.elementBytes});
  withIntegerOfSize(shape.elementBytes, [&]<class Element>(Element) {
    (isLoad ? loadBlocks<Element> : storeBlocks<Element>)(layout, window, lanes);
  });
}

const BlockLayout& readLayout(Decoder& decoder, BlockKind kind) {
  const auto read = [&] { return static_cast<uint32_t>(decoder.constant(32)); };
  const BlockShape shape{kind, read(), read(), read(), read()};
  const BlockLayout* layout = findBlockLayout(shape);
  if (layout == nullptr) {
    reject("OpenCL does not guarantee element size ", shape.elementBytes, ", block width ", shape.width,
           ", block height ", shape.height, " and block count ", shape.count);
  }
  return *layout;
}

Value readPointer(Decoder& decoder, StorageClass storage) {
  const Value pointer = decoder.value();
  if (!pointer.type->pointsInto(storage)) reject("it needs a ", nameOf(storage), " pointer, and has ", *pointer.type);
  return pointer;
}

Value readInt32(Decoder& decoder, uint32_t components) {
  const Value value = decoder.value(Kind::Int, components);
  if (value.type->bits != 32) reject("sizes and coordinates must have 32 bits, and one is ", *value.type);
  return value;
}

void decodeBlockIo(Decoder& decoder, BlockKind kind, spv::Capability capability) {
  decoder.require(capability);
  decoder.requireFixedSubgroupSize();
  if (decoder.kernel.subgroupSize != kBlockLanes) {
    reject("it needs sub-groups of ", kBlockLanes, ", and they have ", decoder.kernel.subgroupSize, " lanes");
  }
  BlockOperands operands;
  operands.layout = &readLayout(decoder, kind);
  if (kind == BlockKind::Store) operands.laneData = readPointer(decoder, StorageClass::Function);
  operands.base = readPointer(decoder, StorageClass::CrossWorkgroup);
  operands.width = readInt32(decoder, 1);
  operands.height = readInt32(decoder, 1);
  operands.pitch = readInt32(decoder, 1);
  operands.coordinate = readInt32(decoder, 2);
  if (kind != BlockKind::Store && kind != BlockKind::Prefetch) {
    operands.laneData = readPointer(decoder, StorageClass::Function);
  }
  if (kind == BlockKind::Transform && !operands.laneData.type->element->holds(Kind::Int, 32, 1)) {
    reject("the destination must point to i32, and is ", *operands.laneData.type);
  }
  decoder.emit([operands](Subgroup& subgroup) { transfer(subgroup, operands); });
}

template <BlockKind kind, spv::Capability capability = spv::Capability::Subgroup2DBlockIOINTEL>
void decode(Decoder& decoder) {
  decodeBlockIo(decoder, kind, capability);
}

}  // namespace

OpFamily blockIoOps() {
  return {
      {Op::Subgroup2DBlockLoadINTEL, "OpSubgroup2DBlockLoadINTEL", decode<BlockKind::Load>},
      {Op::Subgroup2DBlockLoadTransformINTEL, "OpSubgroup2DBlockLoadTransformINTEL",
       decode<BlockKind::Transform, spv::Capability::Subgroup2DBlockTransformINTEL>},
      {Op::Subgroup2DBlockLoadTransposeINTEL, "OpSubgroup2DBlockLoadTransposeINTEL",
       decode<BlockKind::Transpose, spv::Capability::Subgroup2DBlockTransposeINTEL>},
      {Op::Subgroup2DBlockPrefetchINTEL, "OpSubgroup2DBlockPrefetchINTEL", decode<BlockKind::Prefetch>},
      {Op::Subgroup2DBlockStoreINTEL, "OpSubgroup2DBlockStoreINTEL", decode<BlockKind::Store>},
  };
}

}  // namespace xetile::sim
