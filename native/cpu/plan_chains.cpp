// Collects ops into VectorChains. A chain stays open while other ops are planned ahead of it, until one of them needs
// its vectors or changes memory. A broadcast or a constant that only chains read is never written out.
#include <algorithm>

#include "cpu/planner.h"
#include "program/elements.h"
#include "program/signature.h"

namespace xetile::cpu {
namespace {

/// Unlike `Type::matrix`, it goes by the order of the elements even if the vector is blocked.
Extents rowsAndColumnsOf(const Type& type) {
  const int64_t columns = type.shape.empty() ? 1 : type.shape.back();
  return {type.elementCount() / columns, columns};
}

/// Whether the source is one row, one column or one number of the result, or all of it.
bool repeatsLines(const Type& source, const Type& result) {
  const Extents from = rowsAndColumnsOf(source);
  const Extents to = rowsAndColumnsOf(result);
  return (from.rows == 1 || from.rows == to.rows) && (from.columns == 1 || from.columns == to.columns);
}

bool reducesRows(const Op& op, const Type& source, const Type& result) {
  if (op.operands.size() > 1 && !op.operands[1].empty()) return false;
  if (result.elementCount() != rowsAndColumnsOf(source).rows) return false;
  return op.code == Opcode::VectorReduction || op.attributes[1] == Shape{std::ssize(source.shape) - 1};
}

/// Null if there is none.
simd::LaneLoop rowLoopOf(CombiningKind kind, Element element) {
  if (!infoOf(element).isFloat || element == Element::F64) return nullptr;
  const simd::Lanewise& lanes = simd::lanewise();
  switch (kind) {
    case CombiningKind::Add:
      return lanes.rowSum;
    case CombiningKind::Minnumf:
      return lanes.rowMinnum;
    case CombiningKind::Maxnumf:
      return lanes.rowMaxnum;
    case CombiningKind::Minimumf:
      return lanes.rowMinimum;
    case CombiningKind::Maximumf:
      return lanes.rowMaximum;
    default:
      return nullptr;
  }
}

}  // namespace

bool Planner::readsInChain(const Op& op) const {
  switch (op.code) {
    case XETILE_ELEMENTWISE_OPCODES:
      return op.results.size() == 1 && typeOf(op.operand(0)).kind == TypeKind::Vector;
    case Opcode::Broadcast:
    case Opcode::VectorBroadcast:
      return repeatsLines(typeOf(op.operand(0)), typeOf(op.result()));
    case Opcode::Reduction:
    case Opcode::VectorMultiReduction:
    case Opcode::VectorReduction: {
      const Type& source = typeOf(op.operand(0));
      return reducesRows(op, source, typeOf(op.result())) &&
             rowLoopOf(op.choice<CombiningKind>(0), source.element) != nullptr;
    }
    case Opcode::StoreTile:
      // A checker reads what is stored.
      return !plan_.checker && !typeOf(op.operand(0)).isBlockedVector();
    default:
      return false;
  }
}

bool Planner::isReadOnlyInChains(ValueId value) const {
  return std::ranges::all_of(uses_.of(value),
                             [&](const Uses::Use& use) { return use.op != nullptr && readsInChain(*use.op); });
}

bool Planner::isReadInNearbyChain(ValueId value) const {
  return std::ranges::any_of(uses_.of(value), [&](const Uses::Use& use) {
    return use.op != nullptr && use.block == uses_.home(value) && readsInChain(*use.op);
  });
}

const Op* Planner::splatOf(ValueId value) const {
  const Op* definer = uses_.definer(value);
  return definer != nullptr && definer->code == Opcode::ArithConstant && definer->isSplat(0) ? definer : nullptr;
}

bool Planner::planInChain(const Op& op) {
  switch (op.code) {
    case Opcode::ArithConstant:
      return op.isSplat(0) && typeOf(op.result()).kind == TypeKind::Vector && isReadOnlyInChains(op.result());
    case Opcode::LoadTile:
      return chainLoad(op);
    case Opcode::VectorCreateMask:
      return chainMask(op);
    default:
      if (!readsInChain(op)) return false;
  }
  switch (op.code) {
    case Opcode::StoreTile:
      return chainStore(op);
    case Opcode::Broadcast:
    case Opcode::VectorBroadcast:
      chainBroadcast(op);
      break;
    case Opcode::Reduction:
    case Opcode::VectorMultiReduction:
    case Opcode::VectorReduction:
      chainReduction(op);
      break;
    default:
      chainElementwise(op);
  }
  return true;
}

bool Planner::chainLoad(const Op& op) {
  const Type& type = typeOf(op.result());
  if (plan_.checker || type.isBlockedVector() || normalizerOf(type.element) != nullptr ||
      !isReadInNearbyChain(op.result())) {
    return false;
  }
  const auto [rows, columns] = rowsAndColumnsOf(type);
  const uint64_t padding = bitsOf(op.literal(0), type.element);
  setNode(op.result(), rows, openChain(rows).builder.load(slotOf(op.operand(0)), padding, type.element, columns));
  return true;
}

bool Planner::chainMask(const Op& op) {
  const std::vector<ValueId>& operands = op.operands[0];
  if (operands.size() > 2 || !isReadInNearbyChain(op.result())) return false;
  std::vector<Slot> bounds{slotOf(operands.back())};
  if (operands.size() == 2) bounds.push_back(slotOf(operands[0]));
  const auto [rows, columns] = rowsAndColumnsOf(typeOf(op.result()));
  setNode(op.result(), rows, openChain(rows).builder.mask(bounds, columns));
  return true;
}

void Planner::chainElementwise(const Op& op) {
  const Type& type = typeOf(op.result());
  const auto [rows, columns] = rowsAndColumnsOf(type);
  OpenChain& chain = openChain(rows);
  std::vector<size_t> sources;
  sources.reserve(op.operands.size());
  for (const std::vector<ValueId>& group : op.operands) sources.push_back(nodeOf(group[0], rows));
  setNode(op.result(), rows, chain.builder.compute(Computation::of(operationOf(op)), sources, type.element, columns));
}

void Planner::chainBroadcast(const Op& op) {
  const ValueId result = op.result();
  if (!isReadOnlyInChains(result)) {
    const auto [rows, columns] = rowsAndColumnsOf(typeOf(result));
    OpenChain& chain = openChain(rows);
    return setNode(result, rows, chain.builder.copy(nodeOf(op.operand(0), rows), columns));
  }
  const ValueId source = unbroadcast(op.operand(0));
  broadcastSources_.emplace(result, source);
  if (const auto pending = pendingVectors_.find(source); pending != pendingVectors_.end()) {
    pending->second.usesLeft += uses_.of(result).size();
    --pending->second.usesLeft;
    pending->second.broadcasts.push_back(result);
  } else if (splatOf(source) == nullptr) {
    layout_.hold(slotOf(source), uses_.endOf(result));
  }
}

/// The narrow floats are combined in f32, and rounded once at the end.
void Planner::chainReduction(const Op& op) {
  const Element element = typeOf(op.result()).element;
  const auto [rows, columns] = rowsAndColumnsOf(typeOf(op.operand(0)));
  ChainBuilder& builder = openChain(rows).builder;
  const auto cast = [&](Opcode code, size_t node, Element from, Element to, int64_t width) {
    return from == to ? node : builder.compute(Computation::of({code, {from}, to}), {node}, to, width);
  };
  const size_t source = cast(Opcode::ArithExtf, nodeOf(op.operand(0), rows), element, Element::F32, columns);
  const size_t reduced = builder.reduce(rowLoopOf(op.choice<CombiningKind>(0), element), source, columns);
  setNode(op.result(), rows, cast(Opcode::ArithTruncf, reduced, Element::F32, element, 1));
  // A result without the reduced axis is a row, and a scalar is for ops that know nothing of chains.
  const Type& type = typeOf(op.result());
  if (type.kind == TypeKind::Scalar || rowsAndColumnsOf(type).rows != rows) closeChain(rows);
}

bool Planner::chainStore(const Op& op) {
  const ValueId value = op.operand(0);
  if (!pendingVectors_.contains(unbroadcast(value)) && unbroadcast(value) == value && splatOf(value) == nullptr) {
    return false;
  }
  const auto [rows, columns] = rowsAndColumnsOf(typeOf(value));
  closeChains(rows);
  OpenChain& chain = openChain(rows);
  const size_t node = nodeOf(value, rows);
  keepVectors(chain);
  chain.builder.store(node, slotOf(op.operand(1)), columns);
  closeChain(rows);
  return true;
}

ValueId Planner::unbroadcast(ValueId value) const {
  const auto source = broadcastSources_.find(value);
  return source == broadcastSources_.end() ? value : source->second;
}

Planner::OpenChain& Planner::openChain(int64_t rows) {
  const auto open = openChains_.find(rows);
  if (open != openChains_.end() && open->second.builder.isFull()) closeChain(rows);
  return openChains_.try_emplace(rows, OpenChain{ChainBuilder(rows, layout_)}).first->second;
}

size_t Planner::nodeOf(ValueId operand, int64_t rows) {
  const ValueId value = unbroadcast(operand);
  if (const auto pending = pendingVectors_.find(value); pending != pendingVectors_.end()) {
    if (pending->second.rows == rows) {
      --pending->second.usesLeft;
      return pending->second.node;
    }
    closeChain(pending->second.rows);
  }
  OpenChain& chain = openChains_.at(rows);
  const Type& type = typeOf(value);
  if (const Op* splat = splatOf(value))
    return chain.builder.constant(bitsOf(splat->literal(0), type.element), type.element);
  const size_t node = chain.builder.inFrame(slotOf(value), type.element, rowsAndColumnsOf(type));
  if (value == operand && type.kind == TypeKind::Vector && uses_.soleUse(value) != nullptr) {
    chain.consumed.emplace_back(value, node);
  }
  return node;
}

void Planner::setNode(ValueId value, int64_t rows, size_t node) {
  pendingVectors_.emplace(value, PendingVector{rows, node, uses_.of(value).size()});
  openChains_.at(rows).values.push_back(value);
}

Slot Planner::keepingSlotOf(OpenChain& chain, ValueId value, size_t node) {
  // The latest is the likeliest to be a loop's carried value that this one will replace.
  for (auto spare = chain.consumed.rbegin(); spare != chain.consumed.rend(); ++spare) {
    if (!chain.builder.mayOverwrite(node, spare->second)) continue;
    place(value, slotOf(spare->first));
    chain.consumed.erase(std::next(spare).base());
    break;
  }
  return slotOf(value);
}

void Planner::keepVectors(OpenChain& chain) {
  for (const ValueId value : std::exchange(chain.values, {})) {
    const PendingVector pending = std::move(pendingVectors_.extract(value).mapped());
    if (pending.usesLeft == 0) continue;
    chain.builder.keep(pending.node, keepingSlotOf(chain, value, pending.node));
    for (const ValueId broadcast : pending.broadcasts) layout_.hold(slotOf(value), uses_.endOf(broadcast));
  }
}

void Planner::closeChain(int64_t rows) {
  OpenChain& open = openChains_.at(rows);
  keepVectors(open);
  emit([chain = std::move(open.builder).build()](Frame& frame) { chain.run(frame); });
  openChains_.erase(rows);
}

void Planner::closeChains(int64_t sparedRows) {
  for (auto next = openChains_.begin(); next != openChains_.end();) {
    const int64_t rows = (next++)->first;
    if (rows != sparedRows) closeChain(rows);
  }
}

void Planner::closeChainsBefore(const Op& op) {
  // A product may be put off, and nothing may then come between it and its store.
  if (!op.regions.empty() || uses_.hasWriteIn(op) || op.code == Opcode::TileMma) return closeChains();
  for (const std::vector<ValueId>& group : op.operands) {
    for (const ValueId value : group) {
      const auto pending = pendingVectors_.find(value);
      if (pending != pendingVectors_.end()) closeChain(pending->second.rows);
    }
  }
}

}  // namespace xetile::cpu
