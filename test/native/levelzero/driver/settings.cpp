#include "settings.h"

#include <cstdlib>
#include <sstream>

namespace xetile::standin {
namespace {

std::string text(const std::string& name) {
  const char* const value = std::getenv(("XETILE_TEST_DRIVER_" + name).c_str());
  return value != nullptr ? value : "";
}

uint64_t number(const std::string& name, uint64_t otherwise) {
  return text(name).empty() ? otherwise : std::stoull(text(name));
}

template <class Container>
Container list(const std::string& name) {
  Container items;
  std::istringstream stream(text(name));
  for (std::string item; std::getline(stream, item, ',');) items.insert(items.end(), item);
  return items;
}

Failure failure() {
  const auto parts = list<std::vector<std::string>>("FAIL");
  if (parts.empty()) return {};
  return {parts.at(0), static_cast<ze::Result>(std::stoul(parts.at(1))), std::stoull(parts.at(2)),
          std::stoull(parts.at(3))};
}

}  // namespace

const Settings& settings() {
  // Never destroyed: a queue's thread may still be running when the process exits.
  static const auto* const instance = new Settings{
      .devices = list<std::vector<std::string>>("DEVICE"),
      .isOld = text("AGE") == "old",
      .refuses = list<std::set<std::string>>("REFUSES"),
      .miscomputes = list<std::set<std::string>>("MISCOMPUTES"),
      .losesAtLaunch = text("LOSES_AT"),
      .hangsAtLaunch = text("HANGS_AT"),
      .waitsForLaunches = number("WAITS_FOR", 0),
      .kernelMilliseconds = number("KERNEL_MS", 0),
      .memoryBytes = number("MEMORY", UINT64_MAX),
      .failing = failure(),
      .ignoresLeaks = text("LEAKS") == "ignore",
      .ledger = text("LEDGER"),
  };
  return *instance;
}

}  // namespace xetile::standin
