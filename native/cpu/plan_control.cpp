#include <unordered_set>

#include "cpu/computation.h"
#include "cpu/planner.h"
#include "program/signature.h"

namespace xetile::cpu {

void Planner::emitMoves(const std::vector<ValueId>& from, const std::vector<ValueId>& to) {
  std::unordered_set<size_t> overwritten;
  std::vector<Slot> sources;
  for (size_t n = 0; n < from.size(); ++n) {
    const Slot source = slotOf(from[n]);
    sources.push_back(overwritten.contains(source.offset) ? allocate(source.size) : source);
    emitCopy(source, sources.back());
    if (source != slotOf(to[n])) overwritten.insert(slotOf(to[n]).offset);
  }
  for (size_t n = 0; n < from.size(); ++n) emitCopy(sources[n], slotOf(to[n]));
}

Slot Planner::asIndex(ValueId integer) {
  const Element element = typeOf(integer).element;
  if (bitWidth(element) == 64) return slotOf(integer);
  const Slot index = allocate(sizeof(int64_t));
  emitOperation({Opcode::ArithIndexCast, {element}, Element::Index}, {slotOf(integer)}, index);
  return index;
}

void Planner::planFor(const Op& op) {
  const Block& body = op.regions[0];
  std::vector<ValueId> carried;
  std::vector<ValueId> yielded;
  std::vector<std::pair<Chain, ValueId>> chains;
  for (size_t n = 0; n < op.results.size(); ++n) {
    const ValueId initial = op.operands[3][n];
    if (const Op* product = findChain(op, n)) {
      chains.emplace_back(beginChain(initial, typeOf(initial)), op.results[n]);
      loopChains_.emplace(product, chains.back().first);
      continue;
    }
    const ValueId argument = body.arguments[n + 1];
    place(op.results[n], inherit(argument, initial));
    carried.push_back(argument);
    yielded.push_back(body.yields[n]);
  }

  const Element counterType = typeOf(body.arguments[0]).element;
  const bool isNarrow = bitWidth(counterType) < 64;
  const Slot counter = isNarrow ? allocate(sizeof(int64_t)) : slotOf(body.arguments[0]);
  const Slot lower = asIndex(op.operand(0));
  const Slot upper = asIndex(op.operand(1));
  const Slot step = asIndex(op.operand(2));
  const size_t entry = emit({});
  if (isNarrow)
    emitOperation({Opcode::ArithIndexCast, {Element::Index}, counterType}, {counter}, slotOf(body.arguments[0]));
  planBlock(body);
  emitMoves(yielded, carried);
  const size_t latch = emit([=](Frame& frame) {
    frame.cancellation.check();
    // Unsigned, the distance to the end is right even where the next counter would overflow.
    if (frame.get<uint64_t>(upper) - frame.get<uint64_t>(counter) <= frame.get<uint64_t>(step)) return;
    frame.index(counter) += frame.index(step);
    frame.nextStep = entry + 1;
  });
  plan_.steps[entry] = [=, &op](Frame& frame) {
    if (frame.index(step) <= 0)
      failAt(op, code::kKernelFault, "the step must be positive, but it is ", frame.index(step));
    frame.index(counter) = frame.index(lower);
    if (frame.index(lower) >= frame.index(upper)) frame.nextStep = latch + 1;
  };
  for (const auto& [chain, result] : chains) endChain(chain, op, result);
}

void Planner::planIf(const Op& op) {
  const auto planBranch = [&](const Block& branch) {
    planBlock(branch);
    emitMoves(branch.yields, op.results);
  };
  const size_t test = emit({});
  planBranch(op.regions[0]);
  const size_t skipElse = emit({});
  planBranch(op.regions[1]);
  plan_.steps[test] = [=, condition = slotOf(op.operand(0))](Frame& frame) {
    if (frame.get<uint8_t>(condition) == 0) frame.nextStep = skipElse + 1;
  };
  plan_.steps[skipElse] = [end = plan_.steps.size()](Frame& frame) { frame.nextStep = end; };
}

void Planner::planWhile(const Op& op) {
  const Block& before = op.regions[0];
  const Block& after = op.regions[1];
  for (size_t n = 0; n < before.arguments.size(); ++n) inherit(before.arguments[n], op.operands[0][n]);
  for (size_t n = 0; n < op.results.size(); ++n) place(op.results[n], slotOf(after.arguments[n]));

  const size_t start = plan_.steps.size();
  planBlock(before);
  emitMoves({before.yields.begin() + 1, before.yields.end()}, after.arguments);
  const size_t test = emit({});
  planBlock(after);
  emitMoves(after.yields, before.arguments);
  const size_t latch = emit([start](Frame& frame) {
    frame.cancellation.check();
    frame.nextStep = start;
  });
  plan_.steps[test] = [latch, condition = slotOf(before.yields[0])](Frame& frame) {
    if (frame.get<uint8_t>(condition) == 0) frame.nextStep = latch + 1;
  };
}

}  // namespace xetile::cpu
