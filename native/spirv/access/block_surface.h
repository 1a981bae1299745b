#pragma once

#include "spirv/access/route.h"

namespace xetile::spirv {

/// A tile's matrix as 2D block IO sees it, in which rows are what is contiguous in memory. The hardware gives wrong
/// values when one of its rules is broken, so each is known to hold, known to be broken, or part of `condition`.
class BlockSurface {
 public:
  BlockSurface(CodeBuilder& code, const Access& access);

  bool isTransposed() const { return isTransposed_; }
  const std::optional<Obstacle>& obstacle() const { return obstacle_; }
  Id condition() const { return condition_; }

  /// The operands from the base to the coordinate, for a block so far into the tile whose x counts `unitBytes`.
  Words operands(int64_t down, int64_t across, int64_t unitBytes);

 private:
  void requireLayout();
  void requireOffsets();
  void require(spv::Op comparison, Id lhs, Id rhs, const char* otherwise);
  Id coordinate(Index index);

  CodeBuilder& code_;
  const Access& access_;
  int64_t bytes_;
  bool isTransposed_ = false;
  Surface surface_;
  Index x_;
  Index y_;
  Id condition_ = 0;
  std::optional<Obstacle> obstacle_;
};

}  // namespace xetile::spirv
