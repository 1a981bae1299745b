#include "cpu/stable_memory.h"

#include <atomic>
#include <functional>

#include "program/uses.h"

namespace xetile::cpu {
namespace {

bool isReference(const Type& type) { return type.kind == TypeKind::Tile || type.kind == TypeKind::Memref; }

/// Follows tiles and views forwards from the parameters, and notes those that a write reaches.
class WriteFinder {
 public:
  explicit WriteFinder(const Program& program)
      : program_(program),
        uses_(program, false),
        origins_(program.valueTypes.size(), kUnknown),
        isWritten_(program.body.arguments.size()) {
    for (size_t position = 0; position < isWritten_.size(); ++position) {
      const ValueId parameter = program.body.arguments[position];
      if (isReference(program.typeOf(parameter))) origins_[parameter] = position;
    }
  }

  std::vector<bool> find() && {
    scan(program_.body);
    if (writesAnywhere_) isWritten_.assign(isWritten_.size(), true);
    return std::move(isWritten_);
  }

 private:
  static constexpr size_t kUnknown = SIZE_MAX;
  static constexpr size_t kSlm = SIZE_MAX - 1;

  void scan(const Block& block) {
    for (const Op& op : block.ops) {
      for (const Block& region : op.regions) scan(region);
      if (!op.regions.empty()) continue;
      const size_t origin = op.code == Opcode::MemrefAlloc ? kSlm : originOfOperands(op);
      for (const ValueId result : op.results) {
        if (isReference(program_.typeOf(result))) origins_[result] = origin;
      }
      if (!uses_.hasWriteIn(op) || origin == kSlm) continue;
      if (origin == kUnknown) {
        writesAnywhere_ = true;
      } else {
        isWritten_[origin] = true;
      }
    }
  }

  /// Unknown unless the op takes just one tile or memref.
  size_t originOfOperands(const Op& op) const {
    size_t origin = kUnknown;
    int references = 0;
    for (const auto& group : op.operands) {
      for (const ValueId operand : group) {
        if (!isReference(program_.typeOf(operand))) continue;
        origin = origins_[operand];
        ++references;
      }
    }
    return references == 1 ? origin : kUnknown;
  }

  const Program& program_;
  Uses uses_;
  /// By value: the position of its parameter.
  std::vector<size_t> origins_;
  std::vector<bool> isWritten_;
  bool writesAnywhere_ = false;
};

bool shareBytes(const Allocation& left, const Allocation& right) {
  return std::less()(left.data, right.data + right.bytes) && std::less()(right.data, left.data + left.bytes);
}

}  // namespace

std::vector<bool> writtenParameters(const Program& program) { return WriteFinder(program).find(); }

StableMemory::StableMemory(std::span<const Allocation> tensors, const std::vector<bool>& isWritten) {
  static std::atomic<uint64_t> launches{0};
  launch_ = ++launches;
  for (const Allocation& tensor : tensors) {
    bool isStable = tensor.bytes > 0;
    for (size_t other = 0; isStable && other < tensors.size(); ++other) {
      isStable = !isWritten[other] || !shareBytes(tensor, tensors[other]);
    }
    if (isStable) tensors_.push_back(tensor);
  }
}

bool StableMemory::holds(const Matrix& matrix) const {
  return std::ranges::any_of(tensors_, [&](const Allocation& tensor) {
    return !std::less()(matrix.data, tensor.data) &&
           std::less()(matrix.at(matrix.rows - 1, matrix.columns - 1), tensor.data + tensor.bytes);
  });
}

}  // namespace xetile::cpu
