#include "objects.h"

#include <cstdio>

namespace xetile::standin {
namespace {

[[gnu::destructor]] void reportLeaks() {
  const std::scoped_lock lock(driverMutex());
  std::map<std::string, size_t> counts;
  for (const auto& [handle, entry] : liveObjects()) ++counts[entry.kind];
  for (const auto& [kind, count] : counts) report(concat("leaked ", count, " ", kind));
}

}  // namespace

// Neither of these is ever destroyed: a queue's thread may still be running when the process exits.

std::mutex& driverMutex() {
  static auto* const mutex = new std::mutex;
  return *mutex;
}

std::map<const void*, Entry>& liveObjects() {
  static auto* const objects = new std::map<const void*, Entry>;
  return *objects;
}

void report(const std::string& message) { std::fprintf(stderr, "xetile test driver: %s\n", message.c_str()); }

}  // namespace xetile::standin
