// The function, its blocks and the branches between them.
#include "sim/ops/ops.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

Outline::Node& nodeOf(Decoder& decoder, uint32_t label) {
  Outline::Node& node = decoder.outline.nodes[label];
  if (node.block == nullptr) node.block = &decoder.kernel.blocks.emplace_back();
  return node;
}

void decodeFunction(Decoder& decoder) {
  const Type& returned = decoder.type();
  const uint32_t id = decoder.literal();
  decoder.literal();  // The function control is a hint.
  const Type& signature = decoder.type();
  decoder.define(id);
  if (signature.kind != Kind::Function || signature.element != &returned) {
    reject("its type must be that of a function that returns ", returned);
  }
  if (decoder.preamble.importedNames.contains(id)) {
    decoder.outline.importedSignatures[id] = &signature;
    decoder.scope = Scope::ImportedFunction;
    return;
  }
  if (id != decoder.preamble.entryFunction) {
    decoder.scope = Scope::OtherFunction;
    return;
  }
  if (returned.kind != Kind::Void) reject("an entry point must return void");
  decoder.outline.signature = &signature;
  decoder.scope = Scope::Parameters;
}

void decodeParameter(Decoder& decoder) {
  const Result result = decoder.result();
  const std::vector<const Type*>& declared = decoder.outline.signature->parameters;
  std::vector<Value>& parameters = decoder.kernel.parameters;
  if (parameters.size() == declared.size()) reject("the function's type has only ", declared.size(), " parameters");
  expectSame(result.type, *declared[parameters.size()], "the parameter");
  const bool isNumber = result.type.kind == Kind::Int || result.type.kind == Kind::Float;
  if (!isNumber && !result.type.pointsInto(spv::StorageClass::CrossWorkgroup)) {
    unsupported("kernel parameters of type ", result.type);
  }
  decoder.alias(result, parameters.emplace_back(decoder.allocate(result.type)).rows);
}

void decodeLabel(Decoder& decoder) {
  const size_t declared = decoder.outline.signature->parameters.size();
  if (decoder.kernel.parameters.size() != declared) reject("the function's type has ", declared, " parameters");
  const uint32_t label = decoder.literal();
  decoder.define(label);
  Outline::Node& node = nodeOf(decoder, label);
  node.isDefined = true;
  node.block->firstStep = static_cast<uint32_t>(decoder.kernel.steps.size());
  decoder.outline.currentLabel = label;
  decoder.scope = Scope::Block;
}

void decodeFunctionEnd(Decoder& decoder) {
  if (decoder.scope != Scope::BetweenBlocks) reject("an entry point must have a block");
  decoder.outline.isComplete = true;
  decoder.scope = Scope::Module;
}

const Block& readSuccessor(Decoder& decoder) {
  const uint32_t label = decoder.literal();
  Outline::Node& node = nodeOf(decoder, label);
  node.predecessors.insert(decoder.outline.currentLabel);
  decoder.defer([&node, label] {
    if (!node.isDefined) reject("%", label, " is not a block of the function");
  });
  return *node.block;
}

const Block& endBlock(Decoder& decoder) {
  decoder.scope = Scope::BetweenBlocks;
  return *nodeOf(decoder, decoder.outline.currentLabel).block;
}

void decodeBranch(Decoder& decoder) {
  const Block& to = readSuccessor(decoder);
  decoder.emit([&from = endBlock(decoder), &to](Subgroup& subgroup) { subgroup.branch(from, kAllLanes, to, to); });
}

void decodeConditionalBranch(Decoder& decoder) {
  const Value condition = decoder.value(Kind::Bool, 1);
  const Block& ifTrue = readSuccessor(decoder);
  const Block& ifFalse = readSuccessor(decoder);
  decoder.skipOperands();  // Branch weights are a hint.
  decoder.emit([condition, &from = endBlock(decoder), &ifTrue, &ifFalse](Subgroup& subgroup) {
    const Lanes truths = subgroup.readDefined(condition, "the condition");
    LaneMask taken = 0;
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane) taken |= static_cast<LaneMask>(truths[lane]) << lane;
    subgroup.branch(from, taken, ifTrue, ifFalse);
  });
}

void decodeReturn(Decoder& decoder) {
  endBlock(decoder);
  decoder.emit([](Subgroup& subgroup) { subgroup.retireActiveLanes(); });
}

void decodeUnreachable(Decoder& decoder) {
  endBlock(decoder);
  decoder.emit([](Subgroup& subgroup) { fault("lane ", firstLane(subgroup.active()), " reaches it"); });
}

struct PhiSource {
  uint32_t value;
  uint32_t parent;
};

void connectPhi(Decoder& decoder, const Value& inbox, const std::vector<PhiSource>& sources,
                std::set<uint32_t> predecessors) {
  for (const auto [id, parent] : sources) {
    if (predecessors.erase(parent) == 0) reject("%", parent, " is not a predecessor of the block, or is listed twice");
    const Value source = decoder.valueOf(id);
    expectSame(*source.type, *inbox.type, "an operand");
    Block& block = *nodeOf(decoder, parent).block;
    for (size_t row = 0; row < inbox.rows.size(); ++row)
      block.copiesOnExit.push_back({inbox.rows[row], source.rows[row]});
  }
  if (!predecessors.empty()) reject("it has no value for the predecessor %", *predecessors.begin());
}

// Predecessors leave the operand in rows of its own, so one OpPhi can read another's value from the last iteration.
void decodePhi(Decoder& decoder) {
  const Result result = decoder.result();
  std::vector<PhiSource> sources;
  while (decoder.hasOperand()) sources.push_back({decoder.literal(), decoder.literal()});
  for (const PhiSource& source : sources) decoder.outline.noteUse(source.value);
  const Value inbox = decoder.allocate(result.type);
  decoder.compute(result, [inbox](Subgroup& subgroup, const Value& phi) {
    for (size_t row = 0; row < phi.rows.size(); ++row) subgroup.copyRow(phi.rows[row], inbox.rows[row]);
  });
  decoder.defer([&decoder, inbox, sources = std::move(sources), &node = nodeOf(decoder, decoder.outline.currentLabel)] {
    connectPhi(decoder, inbox, sources, node.predecessors);
  });
}

// The order of the blocks already says where lanes meet again.
void decodeMerge(Decoder& decoder) { decoder.skipOperands(); }

}  // namespace

OpFamily controlOps() {
  return {
      {Op::Function, "OpFunction", decodeFunction, Placement::Module},
      {Op::FunctionParameter, "OpFunctionParameter", decodeParameter, Placement::Parameters},
      {Op::Label, "OpLabel", decodeLabel, Placement::AfterBlock},
      {Op::FunctionEnd, "OpFunctionEnd", decodeFunctionEnd, Placement::AfterBlock},
      {Op::Branch, "OpBranch", decodeBranch},
      {Op::BranchConditional, "OpBranchConditional", decodeConditionalBranch},
      {Op::Return, "OpReturn", decodeReturn},
      {Op::Unreachable, "OpUnreachable", decodeUnreachable},
      {Op::Phi, "OpPhi", decodePhi},
      {Op::LoopMerge, "OpLoopMerge", decodeMerge},
      {Op::SelectionMerge, "OpSelectionMerge", decodeMerge},
  };
}

}  // namespace xetile::sim
