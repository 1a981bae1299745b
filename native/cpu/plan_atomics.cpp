#include <cstring>

#include "cpu/computation.h"
#include "cpu/planner.h"
#include "cpu/scattered.h"
#include "program/combining.h"

namespace xetile::cpu {
namespace {

/// Updates one element by compare-and-swap, which serves every kind and every type.
class AtomicUpdate {
 public:
  AtomicUpdate(AtomicKind kind, Element element) : normalize_(normalizerOf(element)) {
    if (const auto combiner = combinerOf(kind)) combine_ = Computation::of({*combiner, {element, element}, element});
  }

  /// Leaves the old number in `old`.
  template <class T>
  void operator()(T* memory, const std::byte* value, std::byte* old) const {
    T seen = __atomic_load_n(memory, __ATOMIC_RELAXED);
    T next = 0;
    alignas(T) std::byte combined[sizeof(T)];
    do {
      std::memcpy(old, &seen, sizeof(T));
      if (normalize_ != nullptr) normalize_({old}, old, 1, {});
      if (combine_) combine_->run({old, value}, combined, 1);
      std::memcpy(&next, combine_ ? combined : value, sizeof(T));
    } while (!__atomic_compare_exchange_n(memory, &seen, next, true, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED));
  }

 private:
  Loop normalize_;
  /// Nothing if the value replaces the old one.
  std::optional<Computation> combine_;
};

template <class T>
void updateScattered(const AtomicUpdate& update, const Scattered& tile, const Matrix& values, const Matrix& olds) {
  for (size_t position = 0; position < tile.offsets.size(); ++position) {
    const size_t byte = position * sizeof(T);
    if (T* memory = tile.at<T>(position)) update(memory, values.data + byte, olds.data + byte);
  }
}

template <class T>
void updateWindow(const AtomicUpdate& update, const Window& tile, const Matrix& values, const Matrix& olds) {
  const Interval rows = tile.insideRows();
  const Interval columns = tile.insideColumns();
  for (int64_t row = rows.begin; row < rows.end; ++row) {
    for (int64_t column = columns.begin; column < columns.end; ++column) {
      std::byte* memory = tile.matrix.at(tile.row + row, tile.column + column);
      update(reinterpret_cast<T*>(memory), values.at(row, column), olds.at(row, column));
    }
  }
}

}  // namespace

void Planner::planAtomic(const Op& op) {
  const MatrixSlot values = readMatrix(op.operand(0));
  const MatrixSlot olds = matrixFor(op.result());
  const AtomicUpdate update(op.choice<AtomicKind>(0), values.element);
  emit([=, tile = slotOf(op.operand(1)), isScattered = typeOf(op.operand(1)).isScattered](Frame& frame) {
    fillMatrix(olds.in(frame), 0);
    withBitsOf(values.element, [&]<class T>(T) {
      if (isScattered) return updateScattered<T>(update, {frame, tile}, values.in(frame), olds.in(frame));
      updateWindow<T>(update, frame.get<Window>(tile), values.in(frame), olds.in(frame));
    });
  });
  commitMatrix(olds, op.result());
}

}  // namespace xetile::cpu
