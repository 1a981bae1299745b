#pragma once

#include <optional>

#include "program/program.h"
#include "spirv/code_builder.h"

namespace xetile::spirv {

/// An op's cache hints, as a control that the hardware has.
class CacheControl {
 public:
  CacheControl() = default;
  CacheControl(const Op& op, const Type& tile);

  /// A copy of the pointer that carries the control, or the pointer itself if there is none.
  Id apply(CodeBuilder& code, Id pointer) const;

 private:
  std::optional<spv::Decoration> decoration_;
  uint32_t level_ = 0;
  uint32_t control_ = 0;
};

}  // namespace xetile::spirv
