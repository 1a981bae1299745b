#include "spirv/facts.h"

#include <optional>

#include "program/uses.h"

namespace xetile::spirv {
namespace {

Range quotient(Range lhs, Range rhs) {
  return lhs.least >= 0 && rhs.least > 0 ? Range{lhs.least / rhs.greatest, lhs.greatest / rhs.least, 0} : Range{};
}

Range remainder(Range lhs, Range rhs) {
  if (lhs.least < 0 || rhs.least <= 0) return {};
  return {0, std::min(lhs.greatest, rhs.greatest - 1), std::min(lhs.zeroBits, rhs.zeroBits)};
}

Range powerOfTwo(Range exponent) {
  return exponent.isExact() && exponent.least >= 0 && exponent.least < 63 ? Range::exactly(int64_t{1} << exponent.least)
                                                                          : Range{};
}

Range masked(Range lhs, Range rhs) {
  const int zeroBits = std::max(lhs.zeroBits, rhs.zeroBits);
  if (lhs.least < 0 && rhs.least < 0) return {.zeroBits = zeroBits};
  return {0, std::min(lhs.least < 0 ? INT64_MAX : lhs.greatest, rhs.least < 0 ? INT64_MAX : rhs.greatest), zeroBits};
}

Range counterInBody(Range lower, Range upper, Range step) {
  const int zeroBits = std::min(lower.zeroBits, step.zeroBits);
  if (upper.greatest <= lower.least) return {lower.least, lower.least, zeroBits};
  const auto lowBits = static_cast<int64_t>((uint64_t{1} << std::min(zeroBits, 62)) - 1);
  return {lower.least, std::max((upper.greatest - 1) & ~lowBits, lower.least), zeroBits};
}

Order flipped(Order order) {
  if (order == Order::None) return order;
  return order == Order::RowMajor ? Order::ColumnMajor : Order::RowMajor;
}

/// An order describes the last two axes, so it survives only if they stay last.
MemoryFacts transposed(MemoryFacts memory, const Shape& permutation) {
  const int64_t rank = std::ssize(permutation);
  if (rank < 2 || std::min(permutation[rank - 2], permutation[rank - 1]) < rank - 2) return {};
  if (permutation[rank - 2] > permutation[rank - 1]) {
    memory.blockLayout = flipped(memory.blockLayout);
    memory.likelyOrder = flipped(memory.likelyOrder);
  }
  return memory;
}

class Analysis {
 public:
  Analysis(const Program& program, const Specialization& specialization)
      : program_(program), uses_(program), subgroups_(specialization.subgroups), facts_(program.valueTypes.size()) {
    for (size_t parameter = 0; parameter < program.body.arguments.size(); ++parameter) {
      const auto [blockLayout, order, lineAlignment, multipleOf, isAddress] = specialization.assumptions[parameter];
      const ValueId value = program.body.arguments[parameter];
      Facts& facts = facts_[value];
      const bool isFit = blockLayout != Order::None;
      facts.memory = {blockLayout, isFit, !isAddress, std::nullopt, order, lineAlignment, lineAlignment};
      if (program.typeOf(value).shape.size() < 2) facts.memory.likelyAlignment = kPitchAlignment;
      if (!isFit && program.typeOf(value).shape.size() >= 2) facts.memory.unfitParameter = parameter;
      if (multipleOf != 0) facts.range = {0, kMaxSurfaceExtent, Range::exactly(multipleOf).zeroBits};
    }
  }

  std::vector<Facts> run() && {
    visit(program_.body);
    return std::move(facts_);
  }

 private:
  Range range(ValueId value) const { return facts_[value].range; }

  void visit(const Block& block) {
    for (const Op& op : block.ops) {
      if (op.code == Opcode::ScfFor) {
        visitLoop(op);
      } else if (op.code == Opcode::ScfIf) {
        visitBranch(op);
      } else if (op.code == Opcode::ScfWhile) {
        for (const Block& region : op.regions) visit(region);
      } else {
        visitPlain(op);
      }
    }
  }

  void visitPlain(const Op& op) {
    if (op.results.empty() || program_.typeOf(op.result()).isScattered) return;
    if (op.code == Opcode::InitTile) {
      const std::vector<ValueId>& offsets = op.operands[1];
      MemoryFacts source = facts_[op.operand(0)].memory;
      // Unless the layout says so, nothing is known of the distance between matrices.
      source.isBaseAligned = source.isBaseAligned && (offsets.size() == 2 || source.blockLayout != Order::None);
      const MemoryFacts redescribed{.isBaseAligned = source.isBaseAligned && offsets.size() == 2,
                                    .isBaseReadable = source.isBaseReadable};
      facts_[op.result()] = {
          {}, op.operands[2].empty() ? source : redescribed, range(offsets.end()[-2]), range(offsets.back()), &op};
    } else if (op.code == Opcode::UpdateTileOffset) {
      facts_[op.result()] = advanced(facts_[op.operand(0)], offsetsOf(op), Range::exactly(1));
    } else if (op.code == Opcode::MemrefCast) {
      facts_[op.result()] = facts_[op.operand(0)];
    } else if (op.code == Opcode::MemrefTranspose) {
      facts_[op.result()].memory = transposed(facts_[op.operand(0)].memory, op.attributes[0]);
    } else if (op.code == Opcode::MemrefReinterpretCast) {
      const bool staysPut = op.attributes[0][0] == 0 && uses_.definer(op.operand(0)) == nullptr &&
                            program_.typeOf(op.operand(0)).offset == 0;
      facts_[op.result()].memory.isBaseAligned = staysPut && facts_[op.operand(0)].memory.isBaseAligned;
    } else if (op.code == Opcode::MemrefSubview) {
      facts_[op.result()].memory = subviewOf(op);
    } else if (op.results.size() == 1 && program_.typeOf(op.result()) == Type{}) {
      facts_[op.result()].range = rangeOf(op);
    }
  }

  MemoryFacts subviewOf(const Op& subview) const {
    MemoryFacts memory = facts_[subview.operand(0)].memory;
    memory.blockLayout = Order::None;
    memory.isBaseAligned = memory.isBaseReadable = false;

    const Type& type = program_.typeOf(subview.result());
    const Shape& offsets = subview.attributes[0];
    const std::vector<size_t> kept = keptAxes(subview.attributes[1], type.shape);
    if (kept.size() < 2 || kept.end()[-2] != offsets.size() - 2) return {};
    const auto along = offsets.end() - (memory.likelyOrder == Order::ColumnMajor ? 2 : 1);
    const Range offset = *along == kDynamic ? range(subview.operands[1][std::count(offsets.begin(), along, kDynamic)])
                                            : Range::exactly(*along);
    // The offset counts elements only if the axis is contiguous, but if it is not, no line is looked for along it.
    memory.alignment = std::min(memory.alignment, byteSize(type.element) << std::min(offset.zeroBits, 4));
    return memory;
  }

  Range rangeOf(const Op& op) const {
    const auto lhs = [&] { return range(op.operand(0)); };
    const auto rhs = [&] { return range(op.operand(1)); };
    switch (op.code) {
      case Opcode::ArithConstant:
        return Range::exactly(op.literal(0).bits);
      case Opcode::GpuBlockId:
      case Opcode::GpuGridDim:
        return {0, kMaxGridSize, 0};
      case Opcode::GpuSubgroupId:
        return {0, volumeOf(subgroups_) - 1, 0};
      case Opcode::GpuThreadId:
        return {0, subgroups_[op.choice<size_t>(0)] - 1, 0};
      case Opcode::GpuBlockDim:
        return Range::exactly(subgroups_[op.choice<size_t>(0)]);
      case Opcode::GpuGlobalId:
        return {0, (kMaxGridSize + 1) * subgroups_[op.choice<size_t>(0)], 0};
      case Opcode::MemrefDim:
        return sizeOf(op.operand(0), rhs());
      case Opcode::ArithAddi:
        return lhs() + rhs();
      case Opcode::ArithSubi:
        return lhs() - rhs();
      case Opcode::ArithMuli:
        return lhs() * rhs();
      case Opcode::ArithDivsi:
      case Opcode::ArithDivui:
      case Opcode::ArithFloordivsi:
        return quotient(lhs(), rhs());
      case Opcode::ArithShli:
        return lhs() * powerOfTwo(rhs());
      case Opcode::ArithShrsi:
      case Opcode::ArithShrui:
        return quotient(lhs(), powerOfTwo(rhs()));
      case Opcode::ArithAndi:
        return masked(lhs(), rhs());
      case Opcode::ArithRemsi:
      case Opcode::ArithRemui:
        return remainder(lhs(), rhs());
      case Opcode::ArithSelect:
        return rhs().join(range(op.operand(2)));
      case Opcode::ArithMinsi:
        return {lhs().join(rhs()).least, std::min(lhs().greatest, rhs().greatest), lhs().join(rhs()).zeroBits};
      case Opcode::ArithMaxsi:
        return {std::max(lhs().least, rhs().least), lhs().join(rhs()).greatest, lhs().join(rhs()).zeroBits};
      default:
        return {};
    }
  }

  Range sizeOf(ValueId memref, Range axis) const {
    constexpr Range kAnySize{0, kMaxAxisSize, 0};
    const Shape& shape = program_.typeOf(memref).shape;
    if (!axis.isExact() || axis.least < 0 || axis.least >= std::ssize(shape)) return kAnySize;
    if (shape[axis.least] != kDynamic) return Range::exactly(shape[axis.least]);
    const bool isSurfaceAxis = facts_[memref].memory.blockLayout != Order::None && axis.least >= std::ssize(shape) - 2;
    return isSurfaceAxis ? Range{1, kMaxSurfaceExtent, 0} : kAnySize;
  }

  /// How far an index or a tile moves.
  struct Motion {
    Range index = Range::exactly(0);
    Range rows = Range::exactly(0);
    Range columns = Range::exactly(0);
  };

  Motion offsetsOf(const Op& update) const {
    return {.rows = range(update.operands[1][0]), .columns = range(update.operands[1][1])};
  }

  static Facts advanced(Facts facts, const Motion& motion, Range times) {
    facts.range = facts.range + motion.index * times;
    facts.row = facts.row + motion.rows * times;
    facts.column = facts.column + motion.columns * times;
    return facts;
  }

  /// The motion from `start` to `end`, if the one comes from the other by additions alone.
  std::optional<Motion> motionBetween(ValueId start, ValueId end) const {
    Motion total;
    while (end != start) {
      const Op* op = uses_.definer(end);
      if (op != nullptr && op->code == Opcode::UpdateTileOffset && !op->operands[1].empty()) {
        total.rows = total.rows + offsetsOf(*op).rows;
        total.columns = total.columns + offsetsOf(*op).columns;
      } else if (op != nullptr && op->code == Opcode::ArithAddi) {
        total.index = total.index + range(op->operand(1));
      } else {
        return std::nullopt;
      }
      end = op->operand(0);
    }
    return total;
  }

  void visitLoop(const Op& loop) {
    const Block& body = loop.regions[0];
    const Range lower = range(loop.operand(0));
    const Range upper = range(loop.operand(1));
    const Range step = range(loop.operand(2));
    facts_[body.arguments[0]].range = counterInBody(lower, upper, step);
    const int64_t longest = std::max<int64_t>((upper - lower).greatest, 0);
    const bool isBounded = longest < INT64_MAX;
    const Range trips = isBounded ? Range{0, longest / std::max<int64_t>(step.least, 1) + 1, 0} : Range{};

    // With nothing known of the carried values, a first look bounds how far one trip moves each.
    for (const Op& op : body.ops) {
      if (op.regions.empty()) visitPlain(op);
    }
    std::vector<std::optional<Motion>> motions;
    motions.reserve(loop.results.size());
    for (size_t n = 0; n < loop.results.size(); ++n)
      motions.push_back(motionBetween(body.arguments[n + 1], body.yields[n]));
    for (size_t n = 0; n < loop.results.size(); ++n) {
      if (const auto& motion = motions[n]) {
        facts_[loop.results[n]] = facts_[body.arguments[n + 1]] = advanced(facts_[loop.operands[3][n]], *motion, trips);
      }
    }
    visit(body);
  }

  void visitBranch(const Op& branch) {
    for (const Block& region : branch.regions) visit(region);
    for (size_t n = 0; n < branch.results.size(); ++n) {
      const Facts& one = facts_[branch.regions[0].yields[n]];
      const Facts& other = facts_[branch.regions[1].yields[n]];
      const bool sharesOrigin = one.origin == other.origin;
      const bool sharesLayout = sharesOrigin && one.memory == other.memory;
      facts_[branch.results[n]] = {one.range.join(other.range), sharesLayout ? one.memory : MemoryFacts{},
                                   one.row.join(other.row), one.column.join(other.column),
                                   sharesOrigin ? one.origin : nullptr};
    }
  }

  const Program& program_;
  Uses uses_;
  Axes subgroups_;
  std::vector<Facts> facts_;
};

}  // namespace

Facts Facts::transposed() const { return {range, spirv::transposed(memory, {1, 0}), column, row, nullptr}; }

std::vector<Facts> analyze(const Program& program, const Specialization& specialization) {
  return Analysis(program, specialization).run();
}

}  // namespace xetile::spirv
