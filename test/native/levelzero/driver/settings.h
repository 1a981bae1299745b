#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "levelzero/declarations.h"

namespace xetile::standin {

/// Calls of one name that are to fail, numbered from 1.
struct Failure {
  std::string call;
  ze::Result result{};
  uint64_t first = 0;
  uint64_t last = 0;
};

/// What the variables XETILE_TEST_DRIVER_* ask for. `StandInOptions` in test/support/drivers.ts describes each.
struct Settings {
  std::vector<std::string> devices;
  bool isOld;
  std::set<std::string> refuses;
  std::set<std::string> miscomputes;
  /// These two are the number of a launch, or the name of a kernel.
  std::string losesAtLaunch;
  std::string hangsAtLaunch;
  uint64_t waitsForLaunches;
  uint64_t kernelMilliseconds;
  uint64_t memoryBytes;
  Failure failing;
  bool ignoresLeaks;
  std::string ledger;
};

const Settings& settings();

}  // namespace xetile::standin
