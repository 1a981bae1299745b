#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace xetile::standin {

/// What the driver has seen. When the process exits it is appended, as a line of JSON, to the file that
/// `Settings::ledger` names. `Ledger` in test/support/drivers.ts describes each entry.
struct Ledger {
  std::map<std::string, uint64_t> calls;
  uint64_t failedCalls = 0;
  uint64_t complaints = 0;
  /// The entry point and the flags of each module that was built.
  std::vector<std::string> builds;
  uint64_t mostInFlight = 0;
  uint64_t mostDeviceBytes = 0;
};

Ledger& ledger();

}  // namespace xetile::standin
