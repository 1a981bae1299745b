#pragma once

#include <cstdint>

#include "levelzero/declarations.h"

/// Queries that are Intel's own, from its driver's ze_intel_gpu.h. A driver that predates one leaves `flags` at 0.
namespace xetile::ze::intel {

/// Chained to DeviceProperties.
struct BlockArrayProperties {
  static constexpr StructureType kType{0x00030007};
  static constexpr uint32_t kStore = 0x1;
  static constexpr uint32_t kLoad = 0x2;

  StructureType stype = kType;
  void* pNext = nullptr;
  uint32_t flags = 0;
};

/// Chained to DeviceModuleProperties.
struct DotProductProperties {
  static constexpr StructureType kType{0x00030013};
  static constexpr uint32_t kDpas = 0x2;

  StructureType stype = kType;
  void* pNext = nullptr;
  uint32_t flags = 0;
};

}  // namespace xetile::ze::intel
