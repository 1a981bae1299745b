#pragma once

#include <array>
#include <variant>
#include <vector>

#include "program/program.h"
#include "program/view.h"

namespace xetile {

/// Workgroups along one axis of the grid.
inline constexpr int64_t kMaxGridSize = INT32_MAX;

/// Along x, y and z.
using Axes = std::array<int64_t, 3>;

inline int64_t volumeOf(const Axes& axes) { return axes[0] * axes[1] * axes[2]; }

/// The place of the item that has a linear id, which counts x fastest.
inline Axes placeOf(int64_t id, const Axes& axes) {
  return {id % axes[0], id / axes[0] % axes[1], id / axes[0] / axes[1]};
}

struct Launch {
  Axes grid;
  /// In each workgroup.
  Axes subgroups;
  /// A tensor stands for a memref or for the address of its first element. A number is the bits of a Literal.
  std::vector<std::variant<View, int64_t>> arguments;

  uint64_t workgroupCount() const { return static_cast<uint64_t>(volumeOf(grid)); }
};

/// Throws unless a workgroup can have these subgroups.
void validateSubgroups(const Axes& subgroups);

/// Throws unless the launch is within the limits and each argument is what its parameter's type says.
void validateLaunch(const Program& program, const Launch& launch);

/// Throws unless a tensor with this layout can be passed for the parameter.
void validateArgument(const Program& program, size_t parameter, const Layout& layout);

/// A memref's strides, where kDynamic stands for those that depend on a dynamic size.
Shape stridesOf(const Type& memref);

}  // namespace xetile
