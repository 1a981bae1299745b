#pragma once

#include <vector>

#include "sim/address_space.h"
#include "sim/decoder.h"

namespace xetile::sim {

/// How a value moves between the lanes and memory.
struct Transfer {
  Value pointer;
  /// All that is touched through one pointer.
  Access access;
  /// Where each component lies, in bytes from the lane's address.
  std::vector<uint32_t> offsets;
  /// Whether the lanes share one pointer, and take the elements that follow it in turn.
  bool isBlock = false;
};

/// The transfer of a whole value at each lane's own pointer. Rejects one that the storage class rules out.
Transfer planTransfer(Decoder& decoder, const Value& pointer, const Type& type, bool isWrite, uint32_t alignment);

void computeLoad(Decoder& decoder, const Result& result, Transfer transfer);
void emitStore(Decoder& decoder, const Value& object, Transfer transfer);

}  // namespace xetile::sim
