#include "spirv/emitter.h"

namespace xetile::spirv {

std::vector<Id> Emitter::flatten(const std::vector<ValueId>& values, const std::vector<ValueId>& destinations) {
  std::vector<Id> ids;
  for (size_t n = 0; n < values.size(); ++n) {
    const Lowered& value = values_[values[n]];
    const Facts& facts = facts_[destinations[n]];
    if (const auto* index = std::get_if<Index>(&value)) {
      ids.push_back(resize(*index, facts.range.isNarrow()));
    } else if (const auto* tile = std::get_if<TileValue>(&value)) {
      ids.push_back(resize(tile->row, facts.row.isNarrow()));
      ids.push_back(resize(tile->column, facts.column.isNarrow()));
      const Surface& matrix = tile->surface;
      if (facts.origin == nullptr)
        ids.insert(ids.end(), {matrix.base, matrix.rows, matrix.columns, matrix.rowStride, matrix.columnStride});
    } else if (const auto* scattered = std::get_if<ScatteredValue>(&value)) {
      ids.insert(ids.end(), {scattered->base, scattered->count});
      ids.insert(ids.end(), scattered->offsets.ids.begin(), scattered->offsets.ids.end());
    } else if (const auto* memref = std::get_if<MemrefValue>(&value)) {
      ids.insert(ids.end(), {memref->base, memref->offset, memref->bytesBefore, memref->bytesAfter});
      ids.insert(ids.end(), memref->shape.begin(), memref->shape.end());
      ids.insert(ids.end(), memref->strides.begin(), memref->strides.end());
    } else if (const auto* vector = std::get_if<Fragments>(&value)) {
      ids.insert(ids.end(), vector->ids.begin(), vector->ids.end());
    } else {
      ids.push_back(std::get<Id>(value));
    }
  }
  return ids;
}

void Emitter::unflatten(const std::vector<Id>& ids, const std::vector<ValueId>& destinations) {
  auto take = [&ids, position = size_t{0}]() mutable { return ids[position++]; };
  const auto takeMany = [&](size_t count) {
    std::vector<Id> taken(count);
    std::ranges::generate(taken, std::ref(take));
    return taken;
  };
  const auto takeFragments = [&](const Type& type, Element element) {
    Fragments vector =
        Fragments::blank(element, type.matrix(), fragments_.formOf({TypeKind::Vector, element, type.shape}));
    vector.ids = takeMany(vector.ids.size());
    return vector;
  };
  for (const ValueId value : destinations) {
    const Type& type = typeOf(value);
    const Facts& facts = facts_[value];
    if (type == Type{}) {
      values_[value] = Index{take(), facts.range};
    } else if (type.isScattered) {
      values_[value] = ScatteredValue{take(), take(), takeFragments(type, Element::Index)};
    } else if (type.kind == TypeKind::Memref) {
      values_[value] =
          MemrefValue{take(), take(), take(), take(), takeMany(type.shape.size()), takeMany(type.shape.size())};
    } else if (type.kind == TypeKind::Tile) {
      TileValue tile{.surface = {}, .row = {take(), facts.row}, .column = {take(), facts.column}};
      tile.surface = facts.origin != nullptr ? get<TileValue>(facts.origin->result()).surface
                                             : Surface{take(), take(), take(), take(), take()};
      values_[value] = tile;
    } else if (type.kind == TypeKind::Vector) {
      values_[value] = takeFragments(type, type.element);
    } else {
      values_[value] = take();
    }
  }
}

Index Emitter::asIndex(ValueId integer) {
  if (typeOf(integer) == Type{}) return get<Index>(integer);
  return {code_.resize(arithmetic_.extend(scalar(integer), typeOf(integer).element, true), code_.intType(64), true),
          {}};
}

void Emitter::selectFor(const Op& op) {
  const Block& body = op.regions[0];
  loopBodies_.insert(&body);
  const std::vector<ValueId> carried(body.arguments.begin() + 1, body.arguments.end());
  const Index upper = asIndex(op.operand(1));
  const Index step = asIndex(op.operand(2));
  const Index lower = asIndex(op.operand(0));
  // The counter's last value fails the test, and is at most a step past the end.
  const Range counterRange{lower.range.least,
                           std::max(lower.range.greatest, (upper.range + step.range).join(upper.range).greatest), 0};
  const bool isNarrow = counterRange.isNarrow();

  std::vector<Id> phis = flatten(op.operands[3], carried);
  phis.insert(phis.begin(), resize(lower, isNarrow));
  const Id entry = code_.currentBlock();
  const Id header = code_.newLabel();
  const Id first = code_.newLabel();
  const Id exit = code_.newLabel();
  code_.effect(spv::Op::Branch, {header});

  code_.beginBlock(header, entry);
  for (Id& id : phis) id = code_.openPhi(id);
  unflatten({phis.begin() + 1, phis.end()}, carried);
  const Index counter{phis[0], counterRange};
  Id goesOn = compare(Predicate::Slt, counter, upper);
  // A GPU cannot report a step that is not positive, but it must not hang on one.
  if (step.range.least <= 0) goesOn = code_.both(goesOn, compare(Predicate::Sgt, step, indexConstant(0)));
  code_.effect(spv::Op::BranchConditional, {goesOn, first, exit});

  code_.beginBlock(first, header);
  const Type& counterType = typeOf(body.arguments[0]);
  values_[body.arguments[0]] = counterType == Type{} ? Lowered(makeIndex(counter.id, facts_[body.arguments[0]].range))
                                                     : Lowered(arithmetic_.truncate(counter.id, counterType.element));
  emitBlock(body);
  std::vector<Id> next = flatten(body.yields, op.results);
  Id advanced = code_.op(spv::Op::IAdd, indexType(isNarrow), {counter.id, resize(step, isNarrow)});
  if (counterRange.greatest == INT64_MAX) {
    advanced = code_.select(code_.test(spv::Op::SLessThan, advanced, counter.id), wide(code_, upper),
                            advanced);  // It wrapped.
  }
  next.insert(next.begin(), advanced);
  for (size_t n = 0; n < phis.size(); ++n) code_.closePhi(phis[n], entry, next[n], code_.currentBlock());
  code_.effect(spv::Op::Branch, {header});

  code_.beginBlock(exit, header);
  unflatten({phis.begin() + 1, phis.end()}, op.results);
}

void Emitter::selectIf(const Op& op) {
  const auto arm = [&](const Block& region) {
    emitBlock(region);
    return flatten(region.yields, op.results);
  };
  const Id condition = arithmetic_.isTrue(scalar(op.operand(0)));
  unflatten(
      code_.branch(condition, [&] { return arm(op.regions[0]); }, [&] { return arm(op.regions[1]); }), op.results);
}

void Emitter::selectWhile(const Op& op) {
  const Block& before = op.regions[0];
  const Block& after = op.regions[1];
  std::vector<Id> phis = flatten(op.operands[0], before.arguments);
  const Id entry = code_.currentBlock();
  const Id header = code_.newLabel();
  const Id body = code_.newLabel();
  const Id exit = code_.newLabel();
  code_.effect(spv::Op::Branch, {header});

  code_.beginBlock(header, entry);
  for (Id& id : phis) id = code_.openPhi(id);
  unflatten(phis, before.arguments);
  emitBlock(before);
  const std::vector<Id> passed = flatten({before.yields.begin() + 1, before.yields.end()}, op.results);
  const Id decision = code_.currentBlock();
  code_.effect(spv::Op::BranchConditional, {arithmetic_.isTrue(scalar(before.yields[0])), body, exit});

  code_.beginBlock(body, decision);
  unflatten(passed, after.arguments);
  emitBlock(after);
  const std::vector<Id> next = flatten(after.yields, before.arguments);
  for (size_t n = 0; n < phis.size(); ++n) code_.closePhi(phis[n], entry, next[n], code_.currentBlock());
  code_.effect(spv::Op::Branch, {header});

  code_.beginBlock(exit, decision);
  unflatten(passed, op.results);
}

void Emitter::emitBarrier(spv::Op instruction, spv::Scope scope, spv::MemorySemantics order, bool coversGlobalMemory) {
  using enum spv::MemorySemantics;
  const uint32_t memories = word(WorkgroupMemory) | (coversGlobalMemory ? word(CrossWorkgroupMemory) : 0);
  code_.effect(instruction, {code_.i32(word(scope)), code_.i32(word(scope)), code_.i32(word(order) | memories)});
}

/// The hardware splits one barrier, and no other may come between its halves. Elsewhere, waiting is a whole barrier.
void Emitter::selectBarrier(const Op& op) {
  if (!splitsBarriers_) {
    int barriers = 0;
    forEachOp(program_.body, [&](const Op& other) {
      barriers += other.code == Opcode::XegpuInitNbarrier || other.code == Opcode::GpuBarrier ? 1 : 0;
    });
    splitsBarriers_ = target_.hasDpas && barriers == 1;
  }
  using enum spv::MemorySemantics;
  const bool coversGlobalMemory = !localBarriers_[op.ordinal];
  const bool arrives = op.code == Opcode::XegpuNbarrierArrive;
  if (op.code != Opcode::GpuBarrier && *splitsBarriers_) {
    code_.require(spv::Capability::SplitBarrierINTEL, "SPV_INTEL_split_barrier");
    emitBarrier(arrives ? spv::Op::ControlBarrierArriveINTEL : spv::Op::ControlBarrierWaitINTEL, spv::Scope::Workgroup,
                arrives ? Release : Acquire, coversGlobalMemory);
    note(op, "half of a split barrier");
  } else if (!arrives) {
    emitBarrier(spv::Op::ControlBarrier, spv::Scope::Workgroup, AcquireRelease, coversGlobalMemory);
    note(op, coversGlobalMemory ? "a barrier that fences all memory" : "a barrier that fences shared local memory");
  }
}

}  // namespace xetile::spirv
