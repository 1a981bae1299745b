#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "support/error.h"

namespace xetile {

/// Reads the primitives of an op list, and never past its end.
class Reader {
 public:
  explicit Reader(std::span<const uint8_t> bytes) : bytes_(bytes) {}

  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    fail(code::kInvalidOpList, "The op list is damaged at byte ", position_, ": ", parts..., ".");
  }

  bool atEnd() const { return position_ == bytes_.size(); }

  uint64_t number() {
    uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
      if (atEnd()) refuse("it ends too soon");
      const uint64_t byte = bytes_[position_++];
      if (shift == 63 && byte > 1) refuse("a number has more than 64 bits");
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  uint32_t numberBelow(size_t limit, const char* what) {
    const uint64_t value = number();
    if (value >= limit) refuse("there is no ", what, " ", value);
    return static_cast<uint32_t>(value);
  }

  /// Each item takes a byte at least, which bounds what a false count can make us allocate.
  size_t count() {
    const uint64_t items = number();
    if (items > bytes_.size() - position_) refuse("it ends too soon");
    return items;
  }

  std::string text(size_t length) {
    if (length > bytes_.size() - position_) refuse("it ends too soon");
    const auto characters = bytes_.subspan(position_, length);
    position_ += length;
    return {characters.begin(), characters.end()};
  }
  std::string text() { return text(count()); }

  template <class ReadItem>
  auto list(const ReadItem& readItem) {
    std::vector<decltype(readItem())> items;
    for (size_t left = count(); left > 0; --left) items.push_back(readItem());
    return items;
  }

  std::vector<std::vector<int64_t>> wordLists() {
    const auto word = [&] {
      const uint64_t zigzag = number();
      return static_cast<int64_t>(zigzag >> 1 ^ -(zigzag & 1));
    };
    return list([&] { return list(word); });
  }

 private:
  std::span<const uint8_t> bytes_;
  size_t position_ = 0;
};

}  // namespace xetile
