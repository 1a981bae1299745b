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
      const auto& [base, rows, columns, rowStride, columnStride] = tile->surface;
      if (facts.origin == nullptr) ids.insert(ids.end(), {base, rows, columns, rowStride, columnStride});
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
    Fragments vector = Fragments::blank(element, type.matrix(), fragments_.formOf(type));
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
  return {module_.resize(arithmetic_.extend(scalar(integer), typeOf(integer).element, true), module_.intType(64), true),
          {}};
}

void Emitter::selectFor(const Op& op) {
  const Block& body = op.regions[0];
  const std::vector<ValueId> carried(body.arguments.begin() + 1, body.arguments.end());
  const Index upper = asIndex(op.operand(1));
  const Index step = asIndex(op.operand(2));
  const Range counterRange = facts_[body.arguments[0]].range;
  const bool isNarrow = counterRange.isNarrow();

  std::vector<Id> phis = flatten(op.operands[3], carried);
  phis.insert(phis.begin(), resize(asIndex(op.operand(0)), isNarrow));
  const Id entry = module_.currentBlock();
  const Id header = module_.newLabel();
  const Id first = module_.newLabel();
  const Id exit = module_.newLabel();
  module_.effect(spv::Op::Branch, {header});

  module_.beginBlock(header);
  for (Id& id : phis) id = module_.openPhi(id);
  unflatten({phis.begin() + 1, phis.end()}, carried);
  const Index counter{phis[0], counterRange};
  const Type& counterType = typeOf(body.arguments[0]);
  values_[body.arguments[0]] =
      counterType == Type{} ? Lowered(counter) : Lowered(arithmetic_.truncate(counter.id, counterType.element));
  Id goesOn = compare(Predicate::Slt, counter, upper);
  // A GPU cannot report a step that is not positive, but it must not hang on one.
  if (step.range.least <= 0) goesOn = module_.both(goesOn, compare(Predicate::Sgt, step, indexConstant(0)));
  module_.effect(spv::Op::BranchConditional, {goesOn, first, exit});

  module_.beginBlock(first);
  emitBlock(body);
  std::vector<Id> next = flatten(body.yields, op.results);
  Id advanced = module_.op(spv::Op::IAdd, indexType(isNarrow), {counter.id, resize(step, isNarrow)});
  if (counterRange.greatest == INT64_MAX) {
    advanced =
        module_.select(module_.test(spv::Op::SLessThan, advanced, counter.id), wide(upper), advanced);  // It wrapped.
  }
  next.insert(next.begin(), advanced);
  for (size_t n = 0; n < phis.size(); ++n) module_.closePhi(phis[n], entry, next[n], module_.currentBlock());
  module_.effect(spv::Op::Branch, {header});

  module_.beginBlock(exit);
  unflatten({phis.begin() + 1, phis.end()}, op.results);
}

void Emitter::selectIf(const Op& op) {
  const Id starts[] = {module_.newLabel(), module_.newLabel()};
  const Id exit = module_.newLabel();
  module_.effect(spv::Op::BranchConditional, {arithmetic_.isTrue(scalar(op.operand(0))), starts[0], starts[1]});

  std::vector<Id> yielded[2];
  Id ends[2];
  for (size_t branch = 0; branch < 2; ++branch) {
    module_.beginBlock(starts[branch]);
    emitBlock(op.regions[branch]);
    yielded[branch] = flatten(op.regions[branch].yields, op.results);
    ends[branch] = module_.currentBlock();
    module_.effect(spv::Op::Branch, {exit});
  }

  module_.beginBlock(exit);
  std::vector<Id> phis;
  for (size_t n = 0; n < yielded[0].size(); ++n) {
    phis.push_back(module_.openPhi(yielded[0][n]));
    module_.closePhi(phis[n], ends[0], yielded[1][n], ends[1]);
  }
  unflatten(phis, op.results);
}

void Emitter::selectWhile(const Op& op) {
  const Block& before = op.regions[0];
  const Block& after = op.regions[1];
  std::vector<Id> phis = flatten(op.operands[0], before.arguments);
  const Id entry = module_.currentBlock();
  const Id header = module_.newLabel();
  const Id body = module_.newLabel();
  const Id exit = module_.newLabel();
  module_.effect(spv::Op::Branch, {header});

  module_.beginBlock(header);
  for (Id& id : phis) id = module_.openPhi(id);
  unflatten(phis, before.arguments);
  emitBlock(before);
  const std::vector<Id> passed = flatten({before.yields.begin() + 1, before.yields.end()}, op.results);
  module_.effect(spv::Op::BranchConditional, {arithmetic_.isTrue(scalar(before.yields[0])), body, exit});

  module_.beginBlock(body);
  unflatten(passed, after.arguments);
  emitBlock(after);
  const std::vector<Id> next = flatten(after.yields, before.arguments);
  for (size_t n = 0; n < phis.size(); ++n) module_.closePhi(phis[n], entry, next[n], module_.currentBlock());
  module_.effect(spv::Op::Branch, {header});

  module_.beginBlock(exit);
  unflatten(passed, op.results);
}

void Emitter::emitBarrier(spv::Op instruction, spv::Scope scope, spv::MemorySemantics order) {
  const uint32_t memories =
      word(spv::MemorySemantics::WorkgroupMemory) | word(spv::MemorySemantics::CrossWorkgroupMemory);
  module_.effect(instruction,
                 {module_.i32(word(scope)), module_.i32(word(scope)), module_.i32(word(order) | memories)});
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
  const bool arrives = op.code == Opcode::XegpuNbarrierArrive;
  if (op.code != Opcode::GpuBarrier && *splitsBarriers_) {
    module_.require(spv::Capability::SplitBarrierINTEL, "SPV_INTEL_split_barrier");
    emitBarrier(arrives ? spv::Op::ControlBarrierArriveINTEL : spv::Op::ControlBarrierWaitINTEL, spv::Scope::Workgroup,
                arrives ? Release : Acquire);
  } else if (!arrives) {
    emitBarrier(spv::Op::ControlBarrier, spv::Scope::Workgroup, AcquireRelease);
  }
}

}  // namespace xetile::spirv
