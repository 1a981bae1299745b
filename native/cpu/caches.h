#pragma once

#include <cstdint>

namespace xetile::cpu {

/// Bytes of data cache. Where the system does not say, they are those of a modest processor.
struct Caches {
  int64_t second;
  /// Shared among cores.
  int64_t third;
};

const Caches& caches();

}  // namespace xetile::cpu
