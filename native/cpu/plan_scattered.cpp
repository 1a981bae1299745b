#include <cstring>

#include "cpu/planner.h"
#include "cpu/scattered.h"
#include "program/elements.h"

namespace xetile::cpu {

void Planner::planInitScattered(const Op& op) {
  emit([&op, source = sourceOf(op), offsets = slotOf(op.operand(4)), result = slotOf(op.result())](Frame& frame) {
    const Scattered tile(frame, result);
    tile.reach = frame.get<Memref>(source).reach(op);
    std::memcpy(tile.offsets.data(), frame.bytes(offsets), offsets.size);
  });
}

void Planner::planMoveScattered(const Op& op) {
  emit([moved = inherit(op.result(), op.operand(0)), distances = slotOf(op.operand(2))](Frame& frame) {
    const int64_t* distance = &frame.index(distances);
    const Scattered tile(frame, moved);
    for (int64_t& offset : tile.offsets) offset = wrappingAdd(offset, *distance++);
  });
}

void Planner::planGather(const Op& op) {
  const Element element = typeOf(op.result()).element;
  withBitsOf(element, [&]<class T>(T) {
    emit([source = slotOf(op.operand(0)), mask = slotOf(op.operand(1)), result = slotOf(op.result()),
          padding = static_cast<T>(bitsOf(op.literal(0), element))](Frame& frame) {
      const Scattered tile(frame, source);
      T* values = &frame.get<T>(result);
      for (size_t position = 0; position < mask.size; ++position) {
        const T* from = frame.bytes(mask)[position] == std::byte{0} ? nullptr : tile.at<T>(position);
        values[position] = from == nullptr ? padding : *from;
      }
    });
  });
  emitNormalize(slotOf(op.result()), element);
}

void Planner::planScatter(const Op& op) {
  withBitsOf(typeOf(op.operand(0)).element, [&]<class T>(T) {
    emit([source = slotOf(op.operand(0)), destination = slotOf(op.operand(1)),
          mask = slotOf(op.operand(2))](Frame& frame) {
      const Scattered tile(frame, destination);
      const T* values = &frame.get<T>(source);
      for (size_t position = 0; position < mask.size; ++position) {
        T* to = frame.bytes(mask)[position] == std::byte{0} ? nullptr : tile.at<T>(position);
        if (to != nullptr) *to = values[position];
      }
    });
  });
}

}  // namespace xetile::cpu
