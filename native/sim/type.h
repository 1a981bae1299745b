#pragma once

#include <cstdint>
#include <ostream>
#include <vector>

#include "spirv/spec.h"

namespace xetile::sim {

/// As in SPIR-V, two types are the same only if one instruction declared both, so compare their addresses.
struct Type {
  enum class Kind { Void, Bool, Int, Float, Pointer, Vector, Array, Struct, Function };

  Kind kind = Kind::Void;
  /// What a composite holds, what a pointer points to, or what a function returns.
  const Type* element = nullptr;
  /// The elements of a composite. The members of a structure all have one type.
  uint32_t length = 0;
  spv::StorageClass storage = spv::StorageClass::Function;
  std::vector<const Type*> parameters = {};

  /// A value is a flat list of `components` scalars, each `bits` wide. Void and function types have none.
  uint32_t components = 0;
  uint32_t bits = 0;
  /// The layout in memory, in bytes.
  uint32_t size = 0;
  uint32_t alignment = 1;
  /// How many types are nested in this one.
  uint32_t depth = 0;

  static Type scalar(Kind kind, uint32_t bits);
  static Type pointer(spv::StorageClass storage, const Type& pointee);
  static Type vector(const Type& component, uint32_t length);
  static Type array(const Type& element, uint32_t length);

  bool isComposite() const { return length != 0; }
  /// The component type of a vector, and any other type itself.
  const Type& component() const { return kind == Kind::Vector ? *element : *this; }
  /// Whether this is a scalar or a vector of that kind.
  bool holds(Kind scalarKind) const { return component().kind == scalarKind; }
  bool holds(Kind scalarKind, uint32_t width, uint32_t count) const {
    return holds(scalarKind) && bits == width && components == count;
  }
  bool pointsInto(spv::StorageClass storageClass) const { return kind == Kind::Pointer && storage == storageClass; }

  uint32_t componentBytes() const { return (bits + 7) / 8; }
  /// Where a component lies in memory, in bytes from the start of the value.
  uint32_t offsetOf(uint32_t index) const;
  uint32_t rowsPerComponent() const { return bits > 32 ? 2 : 1; }
  uint32_t rows() const { return components * rowsPerComponent(); }
};

using Kind = Type::Kind;

/// Null for a storage class that the simulator does not know.
const char* nameOf(spv::StorageClass storage);
std::ostream& operator<<(std::ostream& text, const Type& type);

}  // namespace xetile::sim
