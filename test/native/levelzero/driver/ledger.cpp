#include "ledger.h"

#include <fstream>
#include <iomanip>

#include "device.h"
#include "settings.h"

namespace xetile::standin {
namespace {

std::string toJson(const std::map<std::string, uint64_t>& counts) {
  std::string text;
  for (const auto& [name, count] : counts) text += concat(text.empty() ? "" : ",", std::quoted(name), ":", count);
  return "{" + text + "}";
}

std::string toJson(const std::vector<std::string>& items) {
  std::string text;
  for (const std::string& item : items) text += concat(text.empty() ? "" : ",", std::quoted(item));
  return "[" + text + "]";
}

[[gnu::destructor]] void closeLedger() {
  const std::scoped_lock lock(driverMutex());
  const Ledger& seen = ledger();
  std::map<std::string, uint64_t> live;
  for (const auto& [handle, entry] : liveObjects()) ++live[entry.kind];
  // What the device may still be using cannot be destroyed.
  const bool isAtWork = hasContext([](const Context& context) { return context.unfinished > 0; });
  if (!isAtWork && !settings().ignoresLeaks) {
    for (const auto& [kind, count] : live) report(concat("leaked ", count, " ", kind));
  }
  if (settings().ledger.empty()) return;
  std::ofstream(settings().ledger, std::ios::app)
      << concat(R"({"calls":)", toJson(seen.calls), R"(,"failedCalls":)", seen.failedCalls, R"(,"live":)", toJson(live),
                R"(,"builds":)", toJson(seen.builds), R"(,"mostInFlight":)", seen.mostInFlight,
                R"(,"mostDeviceBytes":)", seen.mostDeviceBytes, R"(,"complaints":)", seen.complaints, "}\n");
}

}  // namespace

Ledger& ledger() {
  static auto* const instance = new Ledger;
  return *instance;
}

}  // namespace xetile::standin
