#include <cstring>

#include "cpu/planner.h"
#include "cpu/views.h"
#include "program/signature.h"

namespace xetile::cpu {

void Planner::planAlloc(const Op& op) {
  const Type& type = typeOf(op.result());
  Memref layout{{}, type.element};
  int64_t bytes = byteSize(type.element);
  for (const int64_t size : type.shape) {
    layout.sizes.push(size);
    bytes = saturatingProduct(bytes, size);
  }
  layout.setDenseStrides();
  if (plan_.slmBytes + bytes > kMostWorkgroupBytes) {
    failAt(op, code::kUnsupported, "sizes ", layout.sizes, " take the kernel past the ", kMostWorkgroupBytes,
           " bytes of shared local memory that a workgroup may have on the CPU");
  }
  emit([layout, buffer = plan_.slmBuffers.size(), result = slotOf(op.result())](Frame& frame) {
    frame.get<Memref>(result) = layout;
    frame.get<Memref>(result).allocation = frame.memory.slmBuffer(buffer);
  });
  plan_.slmBuffers.push_back({static_cast<int64_t>(plan_.slmBytes), bytes});
  plan_.slmBytes += alignUp(bytes, kMemoryAlignment);
}

void Planner::planDim(const Op& op) {
  emit([&op, source = slotOf(op.operand(0)), axis = slotOf(op.operand(1)), result = slotOf(op.result())](Frame& frame) {
    const PerAxis& sizes = frame.get<Memref>(source).sizes;
    if (frame.get<uint64_t>(axis) >= sizes.size()) {
      failAt(op, code::kKernelFault, "a memref of shape ", sizes, " has no axis ", frame.index(axis));
    }
    frame.index(result) = sizes[frame.index(axis)];
  });
}

void Planner::planElementAccess(const Op& op) {
  const bool loads = op.code == Opcode::MemrefLoad;
  const ValueId scalar = loads ? op.result() : op.operand(0);
  emit([&op, loads, memref = slotOf(op.operand(loads ? 0 : 1)), indices = indicesOf(op.operands.back()),
        value = slotOf(scalar)](Frame& frame) {
    std::byte* element = frame.get<Memref>(memref).elementAt(op, indices.in(frame));
    std::memcpy(loads ? frame.bytes(value) : element, loads ? element : frame.bytes(value), value.size);
  });
  if (loads) emitNormalize(slotOf(scalar), typeOf(scalar).element);
}

void Planner::planView(const Op& op) {
  const Type& type = typeOf(op.result());
  const auto emitView = [&](const auto& derive) {
    emit([derive, source = slotOf(op.operand(0)), result = slotOf(op.result())](Frame& frame) {
      frame.get<Memref>(result) = derive(frame.get<Memref>(source), frame);
    });
  };
  const auto sliceList = [&](size_t list) { return indicesOf(op.attributes[list], op.operands[list + 1]); };

  switch (op.code) {
    case Opcode::MemrefView:
      return emitView([&op, &type, shift = slotOf(op.operand(1)), sizes = indicesOf(type.shape, op.operands[2])](
                          const Memref& source, const Frame& frame) {
        return byteView(op, source, frame.index(shift), type.element, sizes.in(frame));
      });
    case Opcode::MemrefSubview:
      return emitView([&op, offsets = sliceList(0), sizes = sliceList(1), steps = sliceList(2),
                       kept = keptAxes(op.attributes[1], type.shape)](const Memref& source, const Frame& frame) {
        return withAxes(subview(op, source, offsets.in(frame), sizes.in(frame), steps.in(frame)), kept);
      });
    case Opcode::MemrefReinterpretCast:
      return emitView([&op, offset = sliceList(0), sizes = sliceList(1), strides = sliceList(2)](const Memref& source,
                                                                                                 const Frame& frame) {
        const Memref result{source.allocation,   source.element,  source.base,
                            offset.in(frame)[0], sizes.in(frame), strides.in(frame)};
        result.locate(op);
        return result;
      });
    case Opcode::MemrefTranspose:
      return emitView([axes = std::vector<size_t>(op.attributes[0].begin(), op.attributes[0].end())](
                          const Memref& source, const Frame&) { return withAxes(source, axes); });
    case Opcode::MemrefExpandShape:
      return emitView([&op, sizes = indicesOf(type.shape, op.operands[1])](const Memref& source, const Frame& frame) {
        return expandShape(op, source, op.attributes[0], sizes.in(frame));
      });
    case Opcode::MemrefCollapseShape:
      return emitView(
          [&op](const Memref& source, const Frame&) { return collapseShape(op, source, op.attributes[0]); });
    default:
      return emitView([&op, &type](const Memref& source, const Frame&) { return castTo(op, source, type); });
  }
}

void Planner::planAddressOf(const Op& op) {
  emit([source = slotOf(op.operand(0)), result = slotOf(op.result())](Frame& frame) {
    const Memref& memref = frame.get<Memref>(source);
    frame.index(result) = wrappingAdd(memref.allocation.address, memref.base);
  });
}

void Planner::planMetadata(const Op& op) {
  std::vector<Slot> results;
  results.reserve(op.results.size());
  for (const ValueId result : op.results) results.push_back(slotOf(result));
  emit([results, source = slotOf(op.operand(0))](Frame& frame) {
    const Memref& memref = frame.get<Memref>(source);
    auto next = results.begin();
    frame.get<Memref>(*next++) = {memref.allocation, memref.element, memref.base};
    frame.index(*next++) = memref.offset;
    for (const int64_t size : memref.sizes) frame.index(*next++) = size;
    for (const int64_t stride : memref.strides) frame.index(*next++) = stride;
  });
}

}  // namespace xetile::cpu
