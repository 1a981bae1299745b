#include "sim/ops/transfer.h"

#include <algorithm>

#include "sim/ops/memory.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

using spv::StorageClass;

std::array<Bytes, kMaxLanes> locate(Subgroup& subgroup, const Transfer& transfer, size_t elementBytes) {
  if (!transfer.isBlock) {
    const auto places = subgroup.locate(transfer.pointer, transfer.access);
    if (transfer.access.storage == StorageClass::CrossWorkgroup) {
      subgroup.laneOrder().access(subgroup.read(transfer.pointer), subgroup.active(), transfer.access);
    }
    return places;
  }
  subgroup.requireFull();
  const Pointer pointer(subgroup.readUniform(transfer.pointer, "the pointer"));
  const auto [data, isDefined] = subgroup.memory().locate(pointer, transfer.access, 0);
  std::array<Bytes, kMaxLanes> places{};
  forEachLane(subgroup.active(), [&](uint32_t lane) {
    places[lane] = {data + lane * elementBytes, isDefined != nullptr ? isDefined + lane * elementBytes : nullptr};
  });
  return places;
}

template <class Integer, bool isShared>
void load(Subgroup& subgroup, const Value& value, const Transfer& transfer) {
  const auto sources = locate(subgroup, transfer, sizeof(Integer));
  for (uint32_t component = 0; component < value.type->components; ++component) {
    const uint32_t offset = transfer.offsets[component];
    Lanes lanes{};
    LaneMask undefined = 0;
    forEachLane(subgroup.active(), [&](uint32_t lane) {
      const Bytes& source = sources[lane];
      if constexpr (isShared) {
        SharedMemory& slm = subgroup.slm();
        slm.races.read(slm.offsetOf(source.data + offset), sizeof(Integer), subgroup.clock(), lane);
      }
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
void store(Subgroup& subgroup, const Value& value, const Transfer& transfer) {
  const auto destinations = locate(subgroup, transfer, sizeof(Integer));
  for (uint32_t component = 0; component < value.type->components; ++component) {
    const uint32_t offset = transfer.offsets[component];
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

}  // namespace

Transfer planTransfer(Decoder& decoder, const Value& pointer, const Type& type, bool isWrite, uint32_t alignment) {
  const StorageClass storage = pointer.type->storage;
  if (isWrite && (storage == StorageClass::Input || storage == StorageClass::UniformConstant)) {
    reject(nameOf(storage), " variables are read-only");
  }
  if (type.bits == 1 && storage == StorageClass::CrossWorkgroup) reject("a bool has no layout in global memory");
  if (isWrite && storage == StorageClass::Workgroup) {
    decoder.kernel.narrowestSlmWrite = std::min(decoder.kernel.narrowestSlmWrite, type.componentBytes());
  }
  std::vector<uint32_t> offsets(type.components);
  for (uint32_t component = 0; component < type.components; ++component) offsets[component] = type.offsetOf(component);
  // The padding of a last vector of three is not touched.
  const Access access{storage, isWrite, offsets.back() + type.componentBytes(), alignment};
  return {pointer, access, std::move(offsets)};
}

void computeLoad(Decoder& decoder, const Result& result, Transfer transfer) {
  withIntegerOfSize(result.type.componentBytes(), [&]<class Integer>(Integer) {
    const auto read = transfer.access.storage == StorageClass::Workgroup ? load<Integer, true> : load<Integer, false>;
    decoder.compute(result, [read, transfer = std::move(transfer)](Subgroup& subgroup, const Value& value) {
      read(subgroup, value, transfer);
    });
  });
}

void emitStore(Decoder& decoder, const Value& object, Transfer transfer) {
  withIntegerOfSize(object.type->componentBytes(), [&]<class Integer>(Integer) {
    const auto write =
        transfer.access.storage == StorageClass::Workgroup ? store<Integer, true> : store<Integer, false>;
    decoder.emit(
        [write, object, transfer = std::move(transfer)](Subgroup& subgroup) { write(subgroup, object, transfer); });
  });
}

}  // namespace xetile::sim
