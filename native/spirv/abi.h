#pragma once

#include <compare>
#include <vector>

#include "program/launch.h"
#include "spirv/executor.h"

/// What passes between a launch and a compiled kernel: its arguments, and what was assumed of them.
namespace xetile::spirv {

/// One argument of the SPIR-V kernel. All but pointers are 64-bit integers.
struct AbiArgument {
  enum class Kind : uint8_t { Pointer, Size, Stride, Index };

  Kind kind;
  size_t parameter;
  /// Of a size or stride.
  size_t axis;
};

/// A memref is its first element's address, its dynamic sizes, then its dynamic strides.
std::vector<AbiArgument> abiOf(const Program& program);

Dispatch dispatchOf(const Program& program, const Launch& launch, uint32_t subgroupSize);

/// The largest width, height and pitch of a matrix under 2D block IO.
inline constexpr int64_t kMaxSurfaceExtent = int64_t{1} << 24;
/// Every x offset of 2D block IO is a multiple of this many bytes.
inline constexpr int64_t kBlockOffsetBytes = 4;

/// The orientation in which every matrix of a tensor meets the rules of 2D block IO.
enum class BlockLayout : uint8_t { None, RowMajor, ColumnMajor };

/// What is known of an argument only at launch. Sizes are left out, so that one module serves many.
struct Assumption {
  /// Of a memref.
  BlockLayout blockLayout = BlockLayout::None;
  /// Of an index: 0 if nothing is assumed, else that it lies from 0 to kMaxSurfaceExtent and is a multiple of this.
  int64_t multipleOf = 0;

  auto operator<=>(const Assumption&) const = default;
};

Assumption assumptionFor(const Layout& layout);
Assumption assumptionFor(int64_t index);

/// All that a module depends on besides its program and its target.
struct Specialization {
  Axes subgroups;
  /// By parameter.
  std::vector<Assumption> assumptions;

  auto operator<=>(const Specialization&) const = default;
};

Specialization specializationOf(const Launch& launch);

}  // namespace xetile::spirv
