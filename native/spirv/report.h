#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

/// What the emitter decided, for people to read.
namespace xetile::spirv {

/// Why a faster path cannot be taken, and what to change.
struct Obstacle {
  std::string reason;
  std::string remedy{};
  /// Set if the cause is the layout of this parameter's tensor, which the emitter does not see.
  std::optional<size_t> parameter{};
};

struct Choice {
  uint32_t op;
  std::string path;
  /// Set if the path is a slow one.
  std::optional<Obstacle> obstacle{};
};

struct RegisterNeed {
  /// An estimate of what the vectors take where most are live, and the op at which that is.
  int64_t registers = 0;
  uint32_t op = 0;
};

struct Report {
  /// For the ops that have more than one path.
  std::vector<Choice> choices;
  RegisterNeed need;
  int64_t registerLimit = 0;
  int64_t slmBytes = 0;
};

}  // namespace xetile::spirv
