#pragma once

#include "cpu/loop.h"
#include "program/program.h"

namespace xetile::cpu {

/// The few types that ops are computed in. Every element type is widened to one of them and narrowed back.
enum class Working : uint8_t { I32, U32, I64, U64, F32, F64 };

inline int64_t byteSize(Working type) {
  return type == Working::I32 || type == Working::U32 || type == Working::F32 ? 4 : 8;
}

/// The narrowest that holds an integer of this many bits.
inline Working integerWorking(int64_t bits, bool isSigned) {
  if (bits <= 32) return isSigned ? Working::I32 : Working::U32;
  return isSigned ? Working::I64 : Working::U64;
}

/// How an operand gets into its working type, or a result out of it.
struct Port {
  /// Empty if the two types are stored alike.
  Loops convert;
  /// Of a stored element.
  int64_t bytes = 0;
};

inline Port asStored(Element element) { return {{}, byteSize(element)}; }

/// Exact. An integer is extended as the working type's sign says, whatever its own.
Port widening(Element from, Working to);

/// Integers wrap, and floats round once to nearest even.
Port narrowing(Working from, Element to);

Loops copyingLoops(Element element);

/// Makes what was read from a tensor a number of its type: an i1 becomes 0 or 1, and a tf32 is rounded. Null for the
/// types of which any bits are a number.
Loop normalizerOf(Element element);

}  // namespace xetile::cpu
