#pragma once

#include <cstdint>
#include <span>

namespace xetile::fuzz {

/// An input is these bytes and then an op list: the target, the number of subgroups less one, and a seed for the rest.
inline constexpr size_t kSettingBytes = 4;

/// Decodes the op list, runs it on the emulator and compiles it. Any of them may refuse it, but aborts on an internal
/// error or a module that the simulator would not build.
void exercise(std::span<const uint8_t> input);

}  // namespace xetile::fuzz
