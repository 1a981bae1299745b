// Loads, stores and access chains, in which each lane has its own address.
#include "sim/ops/memory.h"

#include <algorithm>

#include "sim/ops/ops.h"
#include "sim/ops/transfer.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

using spv::StorageClass;
using enum spv::MemoryAccess;

/// The access of an OpLoad or an OpStore, with the memory operands that are left in the instruction.
Transfer readTransfer(Decoder& decoder, const Value& pointer, bool isWrite) {
  const Type& type = pointeeOf(pointer);
  uint32_t alignment = type.alignment;
  const uint32_t operands = decoder.hasOperand() ? decoder.literal() : 0;
  // The simulator makes every access, in order, so Volatile and Nontemporal change nothing.
  if ((operands & ~maskOf(Volatile, Aligned, Nontemporal)) != 0) unsupported("the memory operands ", operands);
  if ((operands & maskOf(Aligned)) != 0) alignment = std::max(decoder.alignment(), type.componentBytes());
  return planTransfer(decoder, pointer, type, isWrite, alignment);
}

void decodeLoad(Decoder& decoder) {
  const Result result = decoder.result();
  const Value pointer = decoder.value();
  expectSame(result.type, pointeeOf(pointer), "the result");
  computeLoad(decoder, result, readTransfer(decoder, pointer, false));
}

void decodeStore(Decoder& decoder) {
  const Value pointer = decoder.value();
  emitStore(decoder, pointer, decoder.value(pointeeOf(pointer)));
}

struct AccessChain {
  struct Index {
    Value value;
    uint32_t stride;
  };

  Value base;
  std::vector<Index> indices;
  bool isInBounds;

  void operator()(Subgroup& subgroup, const Value& result) const {
    Lanes offsets{};
    LaneMask undefined = subgroup.undefinedIn(base);
    for (const auto& [value, stride] : indices) {
      const Lanes lanes = subgroup.read(value);
      for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
        offsets[lane] += static_cast<uint64_t>(signExtend(lanes[lane], value.type->bits)) * stride;
      }
      undefined |= subgroup.undefinedIn(value);
    }
    Lanes addresses = subgroup.read(base);
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
      const Pointer address = contains(undefined, lane) ? Pointer(0) : Pointer(addresses[lane]) + offsets[lane];
      // Compilers make such a pointer poison, which is harmless until it is used.
      if (isInBounds && !subgroup.memory().isInBounds(address)) undefined |= 1U << lane;
      addresses[lane] = address.bits();
    }
    subgroup.write(result, 0, addresses, undefined);
  }
};

template <bool hasElement, bool isInBounds>
void decodeAccessChain(Decoder& decoder) {
  const Result result = decoder.result();
  AccessChain chain{decoder.value(), {}, isInBounds};
  const Type* pointee = &pointeeOf(chain.base);
  if (hasElement) chain.indices.push_back({decoder.value(Kind::Int, 1), pointee->size});
  while (decoder.hasOperand()) {
    if (!pointee->isComposite()) reject(*pointee, " has no elements to index");
    pointee = pointee->element;
    chain.indices.push_back({decoder.value(Kind::Int, 1), pointee->size});
  }
  const StorageClass storage = chain.base.type->storage;
  if (!result.type.pointsInto(storage) || result.type.element != pointee) {
    reject("the result must be ", Type::pointer(storage, *pointee), ", and is ", result.type);
  }
  decoder.compute(result, std::move(chain));
}

/// The access of a vloadn or a vstoren, whose offset counts whole vectors with no padding between them.
Transfer readPackedTransfer(Decoder& decoder, const Type& vector, bool isWrite) {
  if (vector.kind != Kind::Vector || vector.holds(Kind::Bool)) reject("it moves a vector of numbers, and not ", vector);
  const Value offset = decoder.value(Kind::Int, 1);
  if (offset.type->bits != 64) reject("the offset must be i64, and is ", *offset.type);
  const Value base = decoder.value();
  expectSame(pointeeOf(base), *vector.element, "what the pointer points to");
  const Value pointer =
      decoder.computeUnnamed(*base.type, AccessChain{base, {{offset, vector.length * vector.componentBytes()}}, false});
  return planTransfer(decoder, pointer, vector, isWrite, vector.componentBytes());
}

}  // namespace

const Type& pointeeOf(const Value& pointer) {
  if (pointer.type->kind != Kind::Pointer || pointer.type->element->size == 0) {
    reject("it needs a pointer to a value, and has ", *pointer.type);
  }
  return *pointer.type->element;
}

void emitStore(Decoder& decoder, const Value& pointer, const Value& object) {
  emitStore(decoder, object, readTransfer(decoder, pointer, true));
}

void finishVectorLoad(Decoder& decoder, const Result& result) {
  Transfer transfer = readPackedTransfer(decoder, result.type, false);
  if (decoder.literal() != result.type.length) reject("n must be the length of ", result.type);
  computeLoad(decoder, result, std::move(transfer));
}

void finishVectorStore(Decoder& decoder, const Result& result) {
  if (result.type.kind != Kind::Void) reject("the result must be void, and is ", result.type);
  decoder.define(result.id);
  const Value data = decoder.value();
  emitStore(decoder, data, readPackedTransfer(decoder, *data.type, true));
}

OpFamily memoryOps() {
  return {
      {Op::Load, "OpLoad", decodeLoad},
      {Op::Store, "OpStore", decodeStore},
      {Op::AccessChain, "OpAccessChain", decodeAccessChain<false, false>},
      {Op::InBoundsAccessChain, "OpInBoundsAccessChain", decodeAccessChain<false, true>},
      {Op::PtrAccessChain, "OpPtrAccessChain", decodeAccessChain<true, false>},
      {Op::InBoundsPtrAccessChain, "OpInBoundsPtrAccessChain", decodeAccessChain<true, true>},
  };
}

}  // namespace xetile::sim
