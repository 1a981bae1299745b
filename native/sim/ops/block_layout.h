#pragma once

#include <cstdint>
#include <vector>

namespace xetile::sim {

/// OpenCL defines 2D block IO for this sub-group size only.
inline constexpr uint32_t kBlockLanes = 16;

enum class BlockKind { Load, Transform, Transpose, Prefetch, Store };

/// `count` blocks side by side, each `width` by `height` elements as it lies in memory.
struct BlockShape {
  BlockKind kind;
  uint32_t elementBytes;
  uint32_t width;
  uint32_t height;
  uint32_t count;

  uint32_t columns() const { return width * count; }
  bool operator==(const BlockShape&) const = default;
};

/// Which lane holds each element of a shape, and where in its private array.
struct BlockLayout {
  struct Place {
    uint16_t lane;
    uint16_t byte;
  };

  BlockShape shape;
  uint32_t bytesPerLane;
  /// Row by row, with each row running through all the blocks.
  std::vector<Place> places;
};

/// Null unless cl_intel_subgroup_2d_block_io guarantees the shape.
const BlockLayout* findBlockLayout(const BlockShape& shape);

}  // namespace xetile::sim
