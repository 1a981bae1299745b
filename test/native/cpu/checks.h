#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace xetile::test {

/// Counts a case, and prints it if it failed.
void record(bool hasPassed, const std::string& name);

/// Memory with a page that faults at each end. The bytes lie against one of them.
class Guarded {
 public:
  Guarded(size_t bytes, bool isAtEnd);
  Guarded(const Guarded&) = delete;
  Guarded& operator=(const Guarded&) = delete;
  ~Guarded();

  std::byte* data() const { return data_; }

 private:
  size_t mappedBytes_;
  std::byte* mapping_;
  std::byte* data_;
};

void checkLanewise();
void checkProducts();

}  // namespace xetile::test
