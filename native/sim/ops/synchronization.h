#pragma once

#include "sim/decoder.h"

namespace xetile::sim {

/// The Memory and Semantics operands of a barrier or an atomic instruction.
struct Ordering {
  spv::Scope scope;
  /// The memory-order bit of the semantics, or None if it is relaxed.
  spv::MemorySemantics order;
  bool coversSlm;
  bool coversGlobalMemory;

  bool acquires() const { return order != spv::MemorySemantics::None && order != spv::MemorySemantics::Release; }
  bool releases() const { return order != spv::MemorySemantics::None && order != spv::MemorySemantics::Acquire; }
  /// Wider scopes have lower numbers.
  bool reaches(spv::Scope other) const { return scope <= other; }
};

spv::Scope readScope(Decoder& decoder);
Ordering readSemantics(Decoder& decoder, spv::Scope scope);

}  // namespace xetile::sim
