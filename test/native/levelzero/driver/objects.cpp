#include "objects.h"

#include <cstdio>

#include "ledger.h"

namespace xetile::standin {

// Neither of these is ever destroyed: a queue's thread may still be running when the process exits.

std::mutex& driverMutex() {
  static auto* const mutex = new std::mutex;
  return *mutex;
}

std::map<const void*, Entry>& liveObjects() {
  static auto* const objects = new std::map<const void*, Entry>;
  return *objects;
}

void report(const std::string& message) {
  ++ledger().complaints;
  std::fprintf(stderr, "xetile test driver: %s\n", message.c_str());
}

}  // namespace xetile::standin
