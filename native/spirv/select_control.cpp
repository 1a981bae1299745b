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
  for (const ValueId value : destinations) {
    const Type& type = typeOf(value);
    const Facts& facts = facts_[value];
    if (type == Type{}) {
      values_[value] = Index{take(), facts.range};
    } else if (type.kind == TypeKind::Tile) {
      TileValue tile{.surface = {}, .row = {take(), facts.row}, .column = {take(), facts.column}};
      tile.surface = facts.origin != nullptr ? get<TileValue>(facts.origin->result()).surface
                                             : Surface{take(), take(), take(), take(), take()};
      values_[value] = tile;
    } else if (type.kind == TypeKind::Vector) {
      Fragments vector = Fragments::blank(type.element, type.matrix(), Form::of(type));
      for (Id& id : vector.ids) id = take();
      values_[value] = std::move(vector);
    } else {
      values_[value] = take();
    }
  }
}

void Emitter::selectFor(const Op& op) {
  const Block& body = op.regions[0];
  const Index upper = get<Index>(op.operand(1));
  const Index step = get<Index>(op.operand(2));
  const Range counterRange = facts_[body.arguments[0]].range;
  const bool isNarrow = counterRange.isNarrow();

  std::vector<ValueId> initial = op.operands[3];
  initial.insert(initial.begin(), op.operand(0));
  std::vector<Id> phis = flatten(initial, body.arguments);
  const Id entry = module_.currentBlock();
  const Id header = module_.newLabel();
  const Id first = module_.newLabel();
  const Id exit = module_.newLabel();
  module_.effect(spv::Op::Branch, {header});

  module_.beginBlock(header);
  for (Id& id : phis) id = module_.openPhi(id);
  unflatten(phis, body.arguments);
  const Index counter = get<Index>(body.arguments[0]);
  Id goesOn = compare(Predicate::Slt, counter, upper);
  // A GPU cannot report a step that is not positive, but it must not hang on one.
  if (step.range.least <= 0)
    goesOn = test(spv::Op::LogicalAnd, goesOn, compare(Predicate::Sgt, step, indexConstant(0)));
  module_.effect(spv::Op::BranchConditional, {goesOn, first, exit});

  module_.beginBlock(first);
  emitBlock(body);
  std::vector<Id> next = flatten(body.yields, op.results);
  Id advanced = module_.op(spv::Op::IAdd, indexType(isNarrow), {counter.id, resize(step, isNarrow)});
  if (counterRange.greatest == INT64_MAX) {
    advanced = module_.select(test(spv::Op::SLessThan, advanced, counter.id), wide(upper), advanced);  // It wrapped.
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
  module_.effect(spv::Op::BranchConditional, {get<Id>(op.operand(0)), starts[0], starts[1]});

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

}  // namespace xetile::spirv
