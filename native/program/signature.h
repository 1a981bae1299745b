#pragma once

#include <vector>

#include "program/program.h"
#include "support/error.h"

namespace xetile {

enum class Arity : uint8_t { One, Optional, Many };
enum class AttributeKind : uint8_t { Integers, Literals, Choice, WgMap, Integer, Extents };
enum class Effect : uint8_t { None, Read, Write, Hint, Allocate, Synchronize };

/// A set of types: one bit for each TypeKind, and one for each Element.
struct Constraint {
  uint32_t kinds = 0;
  uint32_t elements = 0;

  bool operator==(const Constraint&) const = default;
  bool accepts(const Type& type) const {
    return (kinds >> static_cast<int>(type.kind) & elements >> static_cast<int>(type.element) & 1) != 0;
  }
};

/// An op's row of the op table.
struct Signature {
  struct Operand {
    Arity arity;
    Constraint constraint;
  };
  struct Attribute {
    AttributeKind kind;
    bool isRequired;
    int64_t choices;
  };

  Opcode code;
  const char* name;
  Effect effect;
  size_t regions;
  /// Empty if the result types follow from the operands.
  Constraint statedResult;
  /// For each result that an elementwise op infers, the operand whose type it has, or -1 if it holds booleans.
  std::vector<int> resultSources;
  std::vector<Operand> operands;
  std::vector<Attribute> attributes;
};

/// Null if no op has that number.
const Signature* findSignature(uint64_t opcode);

inline const Signature& signatureOf(const Op& op) { return *findSignature(static_cast<uint64_t>(op.code)); }

/// Throws an error that the front end places at the op's source line.
template <class... Parts>
[[noreturn]] void failAt(const Op& op, const char* errorCode, const Parts&... parts) {
  throw Error(errorCode, concat(signatureOf(op).name, ": ", parts..., "."), op.ordinal);
}

}  // namespace xetile
