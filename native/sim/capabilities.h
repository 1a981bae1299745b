#pragma once

#include <cstdint>
#include <optional>

#include "spirv/spec.h"
#include "support/target.h"

namespace xetile::sim {

struct CapabilityRules {
  spv::Capability capability;
  const char* name;
  /// The extension that a module must declare along with it.
  const char* extension = nullptr;
  /// Null if every target has it, or every target that has its extension.
  bool (*isOfferedBy)(const Target&) = nullptr;
  std::optional<spv::Capability> implies = std::nullopt;
  uint32_t sinceMinorVersion = 0;

  /// Rejects the module if the target lacks the capability.
  void expectOn(const Target& target) const;
};

/// Throws UNSUPPORTED for a capability that the simulator does not know.
const CapabilityRules& describe(spv::Capability capability);

bool isKnownExtension(const std::string& name);

/// Intel's drivers of 2022 read no later SPIR-V.
inline constexpr uint32_t kOldDriversMinorVersion = 2;
/// Whether it is newer than those drivers.
bool isRecentExtension(const std::string& name);

}  // namespace xetile::sim
