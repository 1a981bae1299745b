#include "sim/ops/block_layout.h"

#include <algorithm>

namespace xetile::sim {
namespace {

using enum BlockKind;

/// Shapes whose height and count run over the powers of two between the bounds.
struct ShapeRange {
  BlockKind kind;
  uint32_t elementBytes;
  uint32_t width;
  uint32_t minHeight, maxHeight;
  uint32_t minCount, maxCount;
};

// Every extent is a power of two, so the specification's padding rules never apply.
constexpr ShapeRange kGuaranteed[] = {
    {Load, 1, 32, 1, 32, 1, 2},       {Load, 1, 16, 8, 32, 4, 4},      {Load, 2, 16, 1, 32, 1, 2},
    {Load, 4, 8, 1, 32, 1, 2},        {Load, 4, 16, 1, 32, 1, 1},      {Transform, 1, 16, 32, 32, 1, 4},
    {Transform, 2, 16, 16, 32, 1, 2}, {Transpose, 4, 8, 16, 32, 1, 1}, {Store, 1, 16, 1, 8, 1, 1},
    {Store, 1, 32, 1, 8, 1, 1},       {Store, 2, 16, 1, 8, 1, 1},      {Store, 4, 16, 1, 8, 1, 1},
    {Prefetch, 1, 32, 1, 32, 1, 2},   {Prefetch, 1, 16, 32, 32, 1, 2}, {Prefetch, 1, 16, 8, 32, 4, 4},
    {Prefetch, 2, 16, 1, 32, 1, 2},   {Prefetch, 4, 8, 1, 32, 1, 2},   {Prefetch, 4, 16, 1, 32, 1, 1},
};

struct Slot {
  uint32_t lane;
  uint32_t byte;
};

/// Deals out a matrix of values: a wide row gives each lane adjacent columns, and narrow rows share the sub-group.
Slot deal(uint32_t row, uint32_t column, uint32_t width, uint32_t valueBytes) {
  if (width >= kBlockLanes) {
    const uint32_t columnsPerLane = width / kBlockLanes;
    return {column / columnsPerLane, (row * columnsPerLane + column % columnsPerLane) * valueBytes};
  }
  const uint32_t rowsAtOnce = kBlockLanes / width;
  return {row % rowsAtOnce * width + column, row / rowsAtOnce * valueBytes};
}

Slot slotInBlock(const BlockShape& shape, uint32_t row, uint32_t column) {
  if (shape.kind == Transpose) return deal(column, row, shape.height, shape.elementBytes);
  if (shape.kind != Transform) return deal(row, column, shape.width, shape.elementBytes);
  const uint32_t rowsPerValue = 4 / shape.elementBytes;
  const Slot packed = deal(row / rowsPerValue, column, shape.width, 4);
  return {packed.lane, packed.byte + row % rowsPerValue * shape.elementBytes};
}

BlockLayout layOut(const BlockShape& shape) {
  const uint32_t bytesPerBlock = std::max(shape.width * shape.height / kBlockLanes, 1U) * shape.elementBytes;
  BlockLayout layout{shape, bytesPerBlock * shape.count, {}};
  for (uint32_t row = 0; row < shape.height; ++row) {
    for (uint32_t column = 0; column < shape.columns(); ++column) {
      const Slot slot = slotInBlock(shape, row, column % shape.width);
      const uint32_t byte = column / shape.width * bytesPerBlock + slot.byte;
      layout.places.push_back({static_cast<uint16_t>(slot.lane), static_cast<uint16_t>(byte)});
    }
  }
  return layout;
}

std::vector<BlockLayout> layOutAll() {
  std::vector<BlockLayout> layouts;
  for (const ShapeRange& range : kGuaranteed) {
    for (uint32_t height = range.minHeight; height <= range.maxHeight; height *= 2) {
      for (uint32_t count = range.minCount; count <= range.maxCount; count *= 2) {
        layouts.push_back(layOut({range.kind, range.elementBytes, range.width, height, count}));
      }
    }
  }
  return layouts;
}

}  // namespace

const BlockLayout* findBlockLayout(const BlockShape& shape) {
  // Never destroyed: a kernel may still run while the process exits.
  static const auto* const layouts = new std::vector(layOutAll());
  const auto found = std::ranges::find(*layouts, shape, &BlockLayout::shape);
  return found == layouts->end() ? nullptr : &*found;
}

}  // namespace xetile::sim
