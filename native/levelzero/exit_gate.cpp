#include "levelzero/exit_gate.h"

#include <atomic>
#include <chrono>
#include <cstdlib>
#include <thread>

namespace xetile::levelzero {
namespace {

/// Long enough for most builds. A call that is stuck must not keep the process from ending.
constexpr std::chrono::seconds kLongestDelay{5};

std::atomic<bool> isClosed{false};
std::atomic<size_t> visits{0};
thread_local size_t visitsOfThisThread = 0;

void closeGate() {
  isClosed = true;
  const auto deadline = std::chrono::steady_clock::now() + kLongestDelay;
  while (visits > visitsOfThisThread && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

}  // namespace

DriverVisit::DriverVisit() noexcept {
  // Counted first, so that either this sees the gate closed or `closeGate` sees the visit.
  ++visits;
  isAdmitted_ = visitsOfThisThread > 0 || !isClosed;
  if (isAdmitted_) ++visitsOfThisThread;
}

DriverVisit::~DriverVisit() {
  if (isAdmitted_) --visitsOfThisThread;
  --visits;
}

void closeDriversAtExit() { std::atexit(closeGate); }

bool isExiting() { return isClosed; }

}  // namespace xetile::levelzero
