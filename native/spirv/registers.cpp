#include "spirv/registers.h"

#include <algorithm>
#include <unordered_set>

namespace xetile::spirv {
namespace {

/// Walks backwards, keeping the set of vectors that are still to be used.
class Liveness {
 public:
  explicit Liveness(const Program& program) : program_(program) {}

  int64_t peak() const { return peak_; }

  void visit(const Block& block) {
    for (const ValueId value : block.yields) use(value);
    for (size_t position = block.ops.size(); position-- > 0;) {
      const Op& op = block.ops[position];
      for (const ValueId value : op.results) define(value);
      for (const Block& region : op.regions) visit(region);
      for (const auto& group : op.operands) {
        for (const ValueId value : group) use(value);
      }
    }
    for (const ValueId value : block.arguments) define(value);
  }

 private:
  int64_t bytesOf(ValueId value) const {
    const Type& type = program_.typeOf(value);
    return type.kind == TypeKind::Vector ? type.elementCount() * byteSize(type.element) : 0;
  }
  void use(ValueId value) {
    if (live_.insert(value).second) bytes_ += bytesOf(value);
    peak_ = std::max(peak_, bytes_);
  }
  void define(ValueId value) {
    if (live_.erase(value) != 0) bytes_ -= bytesOf(value);
  }

  const Program& program_;
  std::unordered_set<ValueId> live_;
  int64_t bytes_ = 0;
  int64_t peak_ = 0;
};

}  // namespace

int64_t peakVectorBytes(const Program& program) {
  Liveness liveness(program);
  liveness.visit(program.body);
  return liveness.peak();
}

}  // namespace xetile::spirv
