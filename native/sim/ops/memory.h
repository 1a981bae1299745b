#pragma once

#include <cstring>

#include "sim/decoder.h"

namespace xetile::sim {

/// Rejects anything but a pointer to a value.
const Type& pointeeOf(const Value& pointer);
/// Adds the step of an OpStore, with the memory operands that are left in the current instruction.
void emitStore(Decoder& decoder, const Value& pointer, const Value& object);
/// The rest of OpenCL.std's vloadn and vstoren.
void finishVectorLoad(Decoder& decoder, const Result& result);
void finishVectorStore(Decoder& decoder, const Result& result);

/// Calls `run` with an unsigned integer of that many bytes, so that its loops copy a size known at compile time.
template <class Run>
void withIntegerOfSize(uint32_t bytes, const Run& run) {
  if (bytes == 1) return run(uint8_t{});
  if (bytes == 2) return run(uint16_t{});
  if (bytes == 4) return run(uint32_t{});
  run(uint64_t{});
}

template <class Integer>
Integer loadUnaligned(const void* from) {
  Integer bits;
  std::memcpy(&bits, from, sizeof bits);
  return bits;
}

/// Whether the bytes of an `Integer` are all defined, given the first of their flags.
template <class Integer>
bool areDefined(const uint8_t* flags) {
  return loadUnaligned<Integer>(flags) == static_cast<Integer>(0x0101010101010101);
}

}  // namespace xetile::sim
