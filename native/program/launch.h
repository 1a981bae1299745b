#pragma once

#include <array>
#include <variant>
#include <vector>

#include "program/program.h"
#include "program/view.h"

namespace xetile {

/// Workgroups along one axis of the grid.
inline constexpr int64_t kMaxGridSize = INT32_MAX;

struct Launch {
  std::array<int64_t, 3> grid;
  int64_t subgroups;
  std::vector<std::variant<View, int64_t>> arguments;

  uint64_t workgroupCount() const { return static_cast<uint64_t>(grid[0] * grid[1] * grid[2]); }
};

/// Throws unless the launch is within the limits and each argument is what its parameter's type says.
void validateLaunch(const Program& program, const Launch& launch);

/// Throws unless a tensor with this layout can be passed for the parameter.
void validateArgument(const Program& program, size_t parameter, const Layout& layout);

/// A memref's strides, where kDynamic stands for those that depend on a dynamic size.
Shape stridesOf(const Type& memref);

}  // namespace xetile
