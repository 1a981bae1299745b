#pragma once

#include <compare>
#include <vector>

#include "program/launch.h"
#include "spirv/executor.h"
#include "spirv/report.h"
#include "support/target.h"

/// What passes between a launch and a compiled kernel: its arguments, and what was assumed of them.
namespace xetile::spirv {

/// The largest width, height and pitch of a matrix under 2D block IO.
inline constexpr int64_t kMaxSurfaceExtent = int64_t{1} << 24;
/// The least width of such a matrix, and what its start and its pitch are multiples of, in bytes.
inline constexpr int64_t kLeastSurfaceWidth = 64;
inline constexpr int64_t kBaseAlignment = 64;
inline constexpr int64_t kPitchAlignment = 16;
/// Every x offset of 2D block IO is a multiple of this many bytes.
inline constexpr int64_t kBlockOffsetBytes = 4;

/// Which of the last two axes is contiguous.
enum class Order : uint8_t { None, RowMajor, ColumnMajor };

/// What is known of an argument only at launch. Sizes are left out, so that one module serves many.
struct Assumption {
  /// Of a memref: the order in which every one of its matrices meets the rules of 2D block IO.
  Order blockLayout = Order::None;
  /// Of a memref: its order, and how many bytes the first element and the strides of the other axes are multiples of.
  Order order = Order::RowMajor;
  int64_t lineAlignment = 1;
  /// Of an index: 0 if nothing is assumed, else that it lies from 0 to kMaxSurfaceExtent and is a multiple of this.
  int64_t multipleOf = 0;
  /// Of a scalar: that a tensor stands for it.
  bool isAddress = false;

  auto operator<=>(const Assumption&) const = default;
};

/// Which rule of 2D block IO a tensor of 2 or more axes breaks, if any.
std::optional<Obstacle> blockObstacleOf(const Layout& layout);

Assumption assumptionFor(const Type& parameter, const Layout& layout, const Target& target);
Assumption assumptionFor(const Type& parameter, int64_t bits);

/// All that a module depends on besides its program and its target.
struct Specialization {
  Axes subgroups;
  /// By parameter.
  std::vector<Assumption> assumptions;

  auto operator<=>(const Specialization&) const = default;
};

Specialization specializationOf(const Program& program, const Launch& launch, const Target& target);

/// One argument of the SPIR-V kernel. Sizes and strides are 64-bit integers.
struct AbiArgument {
  enum class Kind : uint8_t { Pointer, Size, Stride, Scalar };

  Kind kind;
  size_t parameter;
  /// Of a size or stride.
  size_t axis;
};

/// A memref is its first element's address, its dynamic sizes, then its dynamic strides. An address is a
/// pointer and its tensor's size in bytes.
std::vector<AbiArgument> abiOf(const Program& program, const Specialization& specialization);

Dispatch dispatchOf(const Program& program, const Launch& launch, const Specialization& specialization,
                    uint32_t subgroupSize);

}  // namespace xetile::spirv
