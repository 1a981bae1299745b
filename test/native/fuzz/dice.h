#pragma once

#include <cstdint>
#include <iterator>
#include <random>

namespace xetile::fuzz {

/// Choices that follow from a seed, the same with every standard library.
class Dice {
 public:
  explicit Dice(uint64_t seed) : engine_(seed) {}

  uint64_t bits() { return engine_(); }
  size_t below(size_t limit) { return bits() % limit; }
  int64_t upTo(int64_t most) { return static_cast<int64_t>(below(most + 1)); }
  bool oneIn(size_t chances) { return below(chances) == 0; }

  template <class Items>
  auto& among(Items& items) {
    return items[below(std::size(items))];
  }

  /// A size at which the hardware's blocks fit, or just do not.
  int64_t size() {
    constexpr int64_t kSizes[] = {1, 1, 2, 3, 4, 5, 7, 8, 8, 12, 15, 16, 16, 17, 24, 31, 32, 32, 33, 48, 64, 65, 128};
    return among(kSizes);
  }

  /// Mostly small, and else beside a power of two at which something overflows.
  int64_t number() {
    if (!oneIn(4)) return oneIn(2) ? upTo(5) - 1 : size();
    constexpr int kPowers[] = {3, 7, 8, 15, 16, 24, 30, 31, 32, 40, 53, 60, 61, 62, 63, 63};
    const uint64_t power = uint64_t{1} << among(kPowers);
    const uint64_t magnitude = power + below(3) - 1;
    return static_cast<int64_t>(oneIn(3) ? -magnitude : magnitude);
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace xetile::fuzz
