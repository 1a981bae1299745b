#pragma once

#include <chrono>
#include <thread>

namespace xetile {

/// Polls for about as long as it takes to wake a sleeping thread, so that back-to-back work never pays for that.
template <class Condition>
void spinBriefly(const Condition& isMet) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
  while (!isMet() && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
}

}  // namespace xetile
