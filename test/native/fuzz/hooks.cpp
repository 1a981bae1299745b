// What libFuzzer calls.
#include <algorithm>
#include <optional>

#include "encode.h"
#include "exercise.h"
#include "mutate.h"
#include "support/error.h"
#include "support/thread_pool.h"

namespace xetile::fuzz {
namespace {

std::optional<Program> decoded(std::span<const uint8_t> opList) {
  try {
    return decodeProgram(opList);
  } catch (const Error&) {
    return std::nullopt;
  }
}

std::optional<Program> programIn(const uint8_t* input, size_t size) {
  return size < kSettingBytes ? std::nullopt : decoded({input + kSettingBytes, input + size});
}

/// Returns the size of the whole input, or 0 if it would not fit.
size_t putAfterSettings(const std::vector<uint8_t>& opList, uint8_t* input, size_t capacity) {
  if (kSettingBytes + opList.size() > capacity) return 0;
  std::ranges::copy(opList, input + kSettingBytes);
  return kSettingBytes + opList.size();
}

}  // namespace

extern "C" {
#pragma GCC visibility push(default)

size_t LLVMFuzzerMutate(uint8_t* input, size_t size, size_t capacity);

int LLVMFuzzerTestOneInput(const uint8_t* input, size_t size) {
  ThreadPool::configure(1);
  exercise({input, size});
  return 0;
}

/// Changing bytes tests the decoder, but seldom gets past it. So most changes are to the decoded program.
size_t LLVMFuzzerCustomMutator(uint8_t* input, size_t size, size_t capacity, unsigned seed) {
  Dice dice(seed);
  const std::optional<Program> original = dice.oneIn(6) ? std::nullopt : programIn(input, size);
  if (!original) return LLVMFuzzerMutate(input, size, capacity);
  if (dice.oneIn(3)) input[dice.below(kSettingBytes)] = dice.bits();
  for (int triesLeft = 12; triesLeft > 0; --triesLeft) {
    Program program = *original;
    if (!mutate(program, dice)) continue;
    const std::vector<uint8_t> opList = encode(program);
    if (!dice.oneIn(16) && !decoded(opList)) continue;
    if (const size_t written = putAfterSettings(opList, input, capacity)) return written;
  }
  return size;
}

size_t LLVMFuzzerCustomCrossOver(const uint8_t* host, size_t hostSize, const uint8_t* donor, size_t donorSize,
                                 uint8_t* output, size_t capacity, unsigned seed) {
  Dice dice(seed);
  // libFuzzer asks for this as often as for all else, which would make kernels ever longer and slower.
  if (!dice.oneIn(8)) return 0;
  std::optional<Program> program = programIn(host, hostSize);
  const std::optional<Program> other = programIn(donor, donorSize);
  if (!program || !other) return 0;
  graft(*program, *other, dice);
  std::copy_n(host, kSettingBytes, output);
  return putAfterSettings(encode(*program), output, capacity);
}

#pragma GCC visibility pop
}

}  // namespace xetile::fuzz
