// The steps that tell a Checker what an op is about to do. Only a plan that has a checker gets them.
#include "cpu/check/checker.h"
#include "cpu/planner.h"
#include "cpu/scattered.h"
#include "program/signature.h"

namespace xetile::cpu {
namespace {

/// What the steps for each kind of access have in common.
struct Watch {
  Checker& checker;
  const Op& op;
  Touch touch;
  const Type& reference;

  /// Nothing for a read that cannot race. `element` is any that the op may reach.
  std::optional<Checker::Access> begin(const Frame& frame, const std::byte* element) const {
    if (touch == Touch::Read && !checker.mayChange(element)) return std::nullopt;
    return checker.access(op, frame.subgroup, touch, reference);
  }

  void window(const Frame& frame, const Window& tile, const std::optional<MatrixSlot>& values) const {
    const Matrix inside = tile.insidePart();
    std::optional<Checker::Access> access = inside.isEmpty() ? std::nullopt : begin(frame, inside.data);
    if (!access) return;
    const Matrix stored = values ? values->in(frame).slice(tile.insideRows(), tile.insideColumns()) : inside;
    for (int64_t row = 0; row < inside.rows; ++row) {
      for (int64_t column = 0; column < inside.columns; ++column) {
        access->touch(inside.at(row, column), stored.at(row, column));
      }
    }
  }

  /// `mask` and `values` are null for an op that has none.
  void scattered(const Frame& frame, const Scattered& tile, const std::byte* mask, const std::byte* values) const {
    std::optional<Checker::Access> access = begin(frame, tile.reach.data);
    if (!access) return;
    withBitsOf(reference.element, [&]<class T>(T) {
      for (size_t position = 0; position < tile.offsets.size(); ++position) {
        auto* element = reinterpret_cast<std::byte*>(tile.at<T>(position));
        if (element == nullptr || (mask != nullptr && mask[position] == std::byte{0})) continue;
        access->touch(element, values == nullptr ? element : values + position * sizeof(T));
      }
    });
  }
};

}  // namespace

void Planner::planCheck(const Op& op) {
  Checker& checker = *plan_.checker;
  const Effect effect = signatureOf(op).effect;
  if (effect == Effect::Synchronize) {
    const auto id = op.operands.empty() ? std::nullopt : std::optional(slotOf(op.operand(0)));
    emit([&checker, &op, id](Frame& frame) {
      checker.barriers().pass(frame.subgroup, op, id ? frame.get<uint8_t>(*id) : 0);
    });
  }
  if (effect != Effect::Read && effect != Effect::Write) return;

  const bool isAtomic = op.code == Opcode::AtomicRmw;
  const bool stores = effect == Effect::Write && !isAtomic;
  const ValueId reference = op.operand(effect == Effect::Write ? 1 : 0);
  const Watch watch{checker, op, isAtomic ? Touch::Atomic : stores ? Touch::Write : Touch::Read, typeOf(reference)};
  const Slot place = slotOf(reference);
  if (watch.reference.kind == TypeKind::Memref) {
    emit([=, indices = indicesOf(op.operands.back()), value = slotOf(op.operand(0))](Frame& frame) {
      std::byte* element = frame.get<Memref>(place).elementAt(watch.op, indices.in(frame));
      if (auto access = watch.begin(frame, element)) access->touch(element, frame.bytes(value));
    });
  } else if (watch.reference.isScattered) {
    emit([=, mask = slotOf(op.operands.back()[0]), values = slotOf(op.operand(0))](Frame& frame) {
      watch.scattered(frame, {frame, place}, isAtomic ? nullptr : frame.bytes(mask),
                      stores ? frame.bytes(values) : nullptr);
    });
  } else {
    emit([=, values = stores ? std::optional(readMatrix(op.operand(0))) : std::nullopt](Frame& frame) {
      watch.window(frame, frame.get<Window>(place), values);
    });
  }
}

}  // namespace xetile::cpu
