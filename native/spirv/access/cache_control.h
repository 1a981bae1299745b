#pragma once

#include <optional>

#include "program/program.h"
#include "spirv/code_builder.h"

namespace xetile::spirv {

/// An op's cache hints, as a pair of controls that the hardware has.
class CacheControl {
 public:
  CacheControl() = default;
  CacheControl(const Op& op, const Type& tile);

  /// A copy of the pointer that carries the controls, or the pointer itself if there are none.
  Id apply(CodeBuilder& code, Id pointer) const;

 private:
  std::optional<spv::Decoration> decoration_;
  /// From the nearest cache outwards.
  uint32_t controls_[2]{};
};

}  // namespace xetile::spirv
