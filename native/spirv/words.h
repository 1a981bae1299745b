#pragma once

#include <cstdint>
#include <initializer_list>
#include <vector>

#include "spirv/spec.h"
#include "support/error.h"

namespace xetile::spirv {

using Id = uint32_t;
using Words = std::vector<uint32_t>;

template <class Enum>
constexpr uint32_t word(Enum value) {
  return static_cast<uint32_t>(value);
}

inline void append(Words& section, const Words& words) { section.insert(section.end(), words.begin(), words.end()); }

/// Appends an instruction whose operands are `head` and then `tail`.
inline void append(Words& section, spv::Op code, const Words& head, const Words& tail = {}) {
  constexpr size_t kMostWords = 0xffff;
  const size_t length = 1 + head.size() + tail.size();
  if (length > kMostWords) fail(code::kUnsupported, "A name or a parameter list is too long for SPIR-V.");
  section.push_back(word(length) << 16 | word(code));
  append(section, head);
  append(section, tail);
}

inline Words join(std::initializer_list<Words> parts) {
  Words joined;
  for (const Words& part : parts) append(joined, part);
  return joined;
}

}  // namespace xetile::spirv
