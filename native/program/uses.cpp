#include "program/uses.h"

#include "program/signature.h"

namespace xetile {

Uses::Uses(const Program& program, bool barriersWrite)
    : barriersWrite_(barriersWrite),
      values_(program.valueTypes.size()),
      writesBefore_(program.opCount),
      writesAfter_(program.opCount) {
  scan(program.body);
}

void Uses::scan(const Block& block) {
  const Op* owner = path_.back();
  const size_t depth = path_.size();
  for (const ValueId value : block.arguments) values_[value] = {nullptr, &block, owner, depth};
  path_.push_back(nullptr);
  for (const Op& op : block.ops) {
    path_.back() = &op;
    writesBefore_[op.ordinal] = writes_;
    const Effect effect = signatureOf(op).effect;
    if (effect == Effect::Write || (effect == Effect::Synchronize && barriersWrite_)) ++writes_;
    for (size_t group = 0; group < op.operands.size(); ++group) {
      for (const ValueId value : op.operands[group]) record(value, {&op, &block, group});
    }
    for (const Block& region : op.regions) scan(region);
    writesAfter_[op.ordinal] = writes_;
    for (const ValueId value : op.results) values_[value] = {&op, &block, &op, depth};
  }
  path_.back() = owner;
  for (size_t position = 0; position < block.yields.size(); ++position) {
    record(block.yields[position], {nullptr, &block, position});
  }
  path_.pop_back();
}

void Uses::record(ValueId value, const Use& use) {
  Entry& entry = values_[value];
  entry.uses.push_back(use);
  if (entry.definer != nullptr) entry.end = path_[entry.depth];
}

const Uses::Use* Uses::soleUse(ValueId value) const {
  const Entry& entry = values_[value];
  return entry.uses.size() == 1 && entry.uses[0].block == entry.home ? entry.uses.data() : nullptr;
}

}  // namespace xetile
