#include "program/uses.h"

#include "program/signature.h"

namespace xetile {

Uses::Uses(const Program& program) : values_(program.valueTypes.size()) { scan(program.body); }

void Uses::scan(const Block& block) {
  for (const ValueId value : block.arguments) values_[value].home = &block;
  for (const Op& op : block.ops) {
    writesBefore_.push_back(writes_);
    if (signatureOf(op).effect == Effect::Write) ++writes_;
    for (size_t group = 0; group < op.operands.size(); ++group) {
      for (const ValueId value : op.operands[group]) values_[value].uses.push_back({&op, &block, group});
    }
    for (const Block& region : op.regions) scan(region);
    for (const ValueId value : op.results) values_[value] = {&op, &block, {}};
  }
  for (size_t position = 0; position < block.yields.size(); ++position) {
    values_[block.yields[position]].uses.push_back({nullptr, &block, position});
  }
}

const Uses::Use* Uses::soleUse(ValueId value) const {
  const Entry& entry = values_[value];
  return entry.uses.size() == 1 && entry.uses[0].block == entry.home ? entry.uses.data() : nullptr;
}

}  // namespace xetile
