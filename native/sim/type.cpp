#include "sim/type.h"

#include <bit>

namespace xetile::sim {

Type Type::scalar(Kind kind, uint32_t bits) {
  Type type{.kind = kind, .components = 1, .bits = bits};
  type.size = type.alignment = type.componentBytes();
  return type;
}

Type Type::pointer(spv::StorageClass storage, const Type& pointee) {
  Type type = scalar(Kind::Pointer, 64);
  type.element = &pointee;
  type.storage = storage;
  type.depth = pointee.depth + 1;
  return type;
}

Type Type::vector(const Type& component, uint32_t length) {
  Type type = array(component, length);
  type.kind = Kind::Vector;
  // OpenCL gives three components the room of four.
  type.size = type.alignment = component.size * std::bit_ceil(length);
  return type;
}

Type Type::array(const Type& element, uint32_t length) {
  return {.kind = Kind::Array,
          .element = &element,
          .length = length,
          .components = element.components * length,
          .bits = element.bits,
          .size = element.size * length,
          .alignment = element.alignment,
          .depth = element.depth + 1};
}

uint32_t Type::offsetOf(uint32_t index) const {
  if (kind != Kind::Array && kind != Kind::Struct) return index * componentBytes();
  return index / element->components * element->size + element->offsetOf(index % element->components);
}

const char* nameOf(spv::StorageClass storage) {
  switch (storage) {
    case spv::StorageClass::UniformConstant:
      return "UniformConstant";
    case spv::StorageClass::Input:
      return "Input";
    case spv::StorageClass::Workgroup:
      return "Workgroup";
    case spv::StorageClass::CrossWorkgroup:
      return "CrossWorkgroup";
    case spv::StorageClass::Function:
      return "Function";
  }
  return nullptr;
}

std::ostream& operator<<(std::ostream& text, const Type& type) {
  switch (type.kind) {
    case Kind::Void:
      return text << "void";
    case Kind::Bool:
      return text << "bool";
    case Kind::Int:
      return text << 'i' << type.bits;
    case Kind::Float:
      return text << 'f' << type.bits;
    case Kind::Pointer:
      return text << nameOf(type.storage) << " pointer to " << *type.element;
    case Kind::Vector:
      return text << '<' << type.length << " x " << *type.element << '>';
    case Kind::Array:
      return text << '[' << type.length << " x " << *type.element << ']';
    case Kind::Struct:
      return text << '{' << type.length << " x " << *type.element << '}';
    case Kind::Function:
      return text << "function";
  }
  return text;
}

}  // namespace xetile::sim
