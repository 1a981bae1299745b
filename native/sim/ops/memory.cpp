// Loads, stores and access chains, in which each lane has its own address.
#include "sim/ops/memory.h"

#include <algorithm>

#include "sim/ops/ops.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

using spv::StorageClass;
using enum spv::MemoryAccess;

const Type& pointeeOf(const Value& pointer) {
  if (pointer.type->kind != Kind::Pointer || pointer.type->element->size == 0) {
    reject("it needs a pointer to a value, and has ", *pointer.type);
  }
  return *pointer.type->element;
}

Access readAccess(Decoder& decoder, const Value& pointer, bool isWrite) {
  const Type& type = pointeeOf(pointer);
  const StorageClass storage = pointer.type->storage;
  if (isWrite && (storage == StorageClass::Input || storage == StorageClass::UniformConstant))
    reject(nameOf(storage), " variables are read-only");
  if (type.bits == 1 && storage == StorageClass::CrossWorkgroup) reject("a bool has no layout in global memory");
  if (isWrite && storage == StorageClass::Workgroup) {
    decoder.kernel.narrowestSlmWrite = std::min(decoder.kernel.narrowestSlmWrite, type.componentBytes());
  }

  // The padding of a last vector of three is not touched.
  Access access{storage, isWrite, type.offsetOf(type.components - 1) + type.componentBytes(), type.alignment};
  const uint32_t operands = decoder.hasOperand() ? decoder.literal() : 0;
  // The simulator makes every access, in order, so Volatile and Nontemporal change nothing.
  if ((operands & ~maskOf(Volatile, Aligned, Nontemporal)) != 0) unsupported("the memory operands ", operands);
  if ((operands & maskOf(Aligned)) != 0) access.alignment = std::max(decoder.alignment(), type.componentBytes());
  return access;
}

template <class Integer>
void load(Subgroup& subgroup, const Value& value, const std::array<Bytes, kMaxLanes>& sources) {
  for (uint32_t component = 0; component < value.type->components; ++component) {
    const uint32_t offset = value.type->offsetOf(component);
    Lanes lanes{};
    LaneMask undefined = 0;
    forEachLane(subgroup.active(), [&](uint32_t lane) {
      const Bytes& source = sources[lane];
      if (source.isDefined == nullptr || areDefined<Integer>(source.isDefined + offset)) {
        lanes[lane] = loadUnaligned<Integer>(source.data + offset);
      } else {
        undefined |= 1U << lane;
      }
    });
    subgroup.write(value, component, lanes, undefined);
  }
}

template <class Integer, bool isShared>
void store(Subgroup& subgroup, const Value& value, const std::array<Bytes, kMaxLanes>& destinations) {
  for (uint32_t component = 0; component < value.type->components; ++component) {
    const uint32_t offset = value.type->offsetOf(component);
    const Lanes lanes = subgroup.read(value, component);
    const LaneMask undefined = subgroup.undefinedIn(value, component);
    forEachLane(subgroup.active(), [&](uint32_t lane) {
      const Bytes& destination = destinations[lane];
      if constexpr (isShared) {
        const bool changesBits = loadUnaligned<Integer>(destination.data + offset) != lanes[lane];
        SharedMemory& slm = subgroup.slm();
        slm.races.write(slm.offsetOf(destination.data + offset), sizeof(Integer), subgroup.clock(), lane, changesBits);
      }
      if (destination.isDefined != nullptr) {
        std::memset(destination.isDefined + offset, contains(undefined, lane) ? 0 : 1, sizeof(Integer));
      } else if (contains(undefined, lane)) {
        fault("lane ", lane, " stores an undefined value to global memory, in component ", component);
      }
      std::memcpy(destination.data + offset, &lanes[lane], sizeof(Integer));
    });
  }
}

void decodeLoad(Decoder& decoder) {
  const Result result = decoder.result();
  const Value pointer = decoder.value();
  expectSame(result.type, pointeeOf(pointer), "the result");
  const Access access = readAccess(decoder, pointer, false);
  withIntegerOfSize(result.type.componentBytes(), [&]<class Integer>(Integer) {
    decoder.compute(result, [=](Subgroup& subgroup, const Value& value) {
      const auto sources = subgroup.locate(pointer, access);
      if (access.storage == StorageClass::Workgroup) {
        SharedMemory& slm = subgroup.slm();
        forEachLane(subgroup.active(), [&](uint32_t lane) {
          slm.races.read(slm.offsetOf(sources[lane].data), access.size, subgroup.clock(), lane);
        });
      }
      load<Integer>(subgroup, value, sources);
    });
  });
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

}  // namespace

void emitStore(Decoder& decoder, const Value& pointer, const Value& object) {
  const Access access = readAccess(decoder, pointer, true);
  withIntegerOfSize(object.type->componentBytes(), [&]<class Integer>(Integer) {
    const auto write = access.storage == StorageClass::Workgroup ? store<Integer, true> : store<Integer, false>;
    decoder.emit([=](Subgroup& subgroup) { write(subgroup, object, subgroup.locate(pointer, access)); });
  });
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
