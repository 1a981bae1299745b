#include <cstring>

#include "cpu/computation.h"
#include "cpu/planner.h"
#include "program/elements.h"

namespace xetile::cpu {

void Planner::planConstant(const Op& op) {
  if (isImpliedZero(op.result())) return;
  const Type& type = typeOf(op.result());
  const MatrixSlot result{slotOf(op.result()), type.element, {1, type.elementCount()}};
  const uint64_t bits = bitsOf(op.literal(0), type.element);
  if (type == Type{}) {
    emit([slot = result.slot, bits](Frame& frame) { frame.get<uint64_t>(slot) = bits; });
  } else if (op.isSplat(0)) {
    emit([=](Frame& frame) { fillMatrix(result.in(frame), bits); });
  } else {
    std::vector<std::byte> elements;
    for (const int64_t literal : std::span(op.attributes[0]).subspan(1)) {
      const auto bytes = std::bit_cast<std::array<std::byte, 8>>(bitsOf({literal}, type.element));
      elements.insert(elements.end(), bytes.begin(), bytes.begin() + byteSize(type.element));
    }
    emit([slot = result.slot, elements = std::move(elements)](Frame& frame) {
      std::memcpy(frame.bytes(slot), elements.data(), slot.size);
    });
  }
}

Operation Planner::operationOf(const Op& op) const {
  Operation operation{op.code, {}, typeOf(op.results.back()).element};
  for (const std::vector<ValueId>& group : op.operands) operation.operands.push_back(typeOf(group[0]).element);
  if (op.code == Opcode::ArithCmpi || op.code == Opcode::ArithCmpf) operation.predicate = op.choice<int64_t>(0);
  return operation;
}

void Planner::planElementwise(const Op& op) {
  const Operation operation = operationOf(op);
  std::vector<Slot> operands;
  operands.reserve(op.operands.size());
  for (const std::vector<ValueId>& group : op.operands) operands.push_back(slotOf(group[0]));
  if (op.code == Opcode::ArithSelect && typeOf(op.operand(0)).kind == TypeKind::Scalar) {
    emit([operands, result = slotOf(op.result())](Frame& frame) {
      const Slot chosen = operands[frame.get<uint8_t>(operands[0]) != 0 ? 1 : 2];
      std::memcpy(frame.bytes(result), frame.bytes(chosen), result.size);
    });
    return;
  }
  emitOperation(operation, operands, slotOf(op.results.back()));
  if (op.results.size() == 2) {
    const Opcode lowHalf = op.code == Opcode::ArithAdduiExtended ? Opcode::ArithAddi : Opcode::ArithMuli;
    emitOperation({lowHalf, operation.operands, operation.operands[0]}, operands, slotOf(op.result()));
  }
}

void Planner::emitOperation(const Operation& operation, const std::vector<Slot>& operands, Slot result) {
  Computation computation = Computation::of(operation);
  const auto count = static_cast<int64_t>(result.size) / byteSize(operation.result);
  const auto inputs = [a = operands[0], b = operands[operands.size() / 2], c = operands.back()](const Frame& frame) {
    return Operands{frame.bytes(a), frame.bytes(b), frame.bytes(c)};
  };
  if (computation.isDirect() && computation.loop.prefersPlain(count)) {
    emit([=, loop = computation.loop.plain, parameter = computation.parameter](Frame& frame) {
      loop(inputs(frame), frame.bytes(result), count, parameter);
    });
  } else {
    emit([=, computation = std::move(computation)](Frame& frame) {
      computation.run(inputs(frame), frame.bytes(result), count);
    });
  }
}

void Planner::emitNormalize(Slot numbers, Element element) {
  const Loop normalize = normalizerOf(element);
  if (normalize == nullptr) return;
  emit([=, count = static_cast<int64_t>(numbers.size) / byteSize(element)](Frame& frame) {
    normalize({frame.bytes(numbers)}, frame.bytes(numbers), count, {});
  });
}

}  // namespace xetile::cpu
