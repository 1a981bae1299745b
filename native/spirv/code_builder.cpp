#include "spirv/code_builder.h"

#include <algorithm>

namespace xetile::spirv {

using spv::Op;

CodeBuilder::CodeBuilder(ModuleBuilder& module) : module_(module), dominators_{{newLabel(), {}}} {}

Id CodeBuilder::parameter(Id type) { return function_.parameters.emplace_back(module_.newId(type)); }

Id CodeBuilder::variable(Id type) {
  const Id pointer = pointerType(spv::StorageClass::Function, type);
  const Id result = module_.newId(pointer);
  append(variables_, Op::Variable, {pointer, result, word(spv::StorageClass::Function)});
  return result;
}

Id CodeBuilder::builtIn(spv::BuiltIn which, Id type) {
  const Id variable = module_.builtInVariable(which, type);
  function_.builtIns.insert(variable);
  return op(Op::Load, type, {variable});
}

Id CodeBuilder::op(Op code, Id type, const Words& operands) {
  const auto [entry, isNew] = computed_.try_emplace(join({{word(code), type}, operands}));
  if (isNew) {
    entry->second = perform(code, type, operands);
    instructions_.back().result = entry->second;
    dominators_.back().values.push_back(entry);
  }
  return entry->second;
}

Id CodeBuilder::perform(Op code, Id type, const Words& operands) {
  const Id result = module_.newId(type);
  effect(code, join({{type, result}, operands}));
  return result;
}

void CodeBuilder::effect(Op code, const Words& operands) {
  instructions_.push_back({code_.size(), 0, origin_});
  append(code_, code, operands);
}

Id CodeBuilder::openCl(spv::OpenClStd instruction, Id type, const Words& operands) {
  return op(Op::ExtInst, type, join({{module_.openClSet(), word(instruction)}, operands}));
}

/// Folds the integer arithmetic of addresses, whose static sizes and strides decide which path an access can take.
Id CodeBuilder::binary(Op code, Id lhs, Id rhs) {
  const Id type = typeOf(lhs);
  const std::optional<uint64_t> left = valueOf(lhs);
  const std::optional<uint64_t> right = valueOf(rhs);
  if (code == Op::IAdd || code == Op::ISub) {
    if (left && right) return constant(type, code == Op::IAdd ? *left + *right : *left - *right);
    if (right == 0) return lhs;
    if (left == 0 && code == Op::IAdd) return rhs;
  } else if (code == Op::IMul) {
    if (left && right) return constant(type, *left * *right);
    if (right == 1 || left == 0) return lhs;
    if (left == 1 || right == 0) return rhs;
  } else if (code == Op::BitwiseAnd && left && right) {
    return constant(type, *left & *right);
  }
  return op(code, type, {lhs, rhs});
}

Id CodeBuilder::check(Op code, Id lhs, Id rhs) {
  const std::optional<uint64_t> left = valueOf(lhs);
  const std::optional<uint64_t> right = valueOf(rhs);
  const bool holds = left && right &&
                     ((code == Op::IEqual && left == right) || (code == Op::INotEqual && left != right) ||
                      (code == Op::ULessThan && left < right) || (code == Op::ULessThanEqual && left <= right));
  return holds ? 0 : test(code, lhs, rhs);
}

Id CodeBuilder::select(Id condition, Id whenTrue, Id whenFalse) {
  if (condition == 0 || whenTrue == whenFalse) return whenTrue;
  return op(Op::Select, typeOf(whenTrue), {condition, whenTrue, whenFalse});
}

Id CodeBuilder::bitcast(Id value, Id type) {
  if (typeOf(value) == type) return value;
  if (const Id original = module_.info(value).uncast; original != 0) return bitcast(original, type);
  const Id result = op(Op::Bitcast, type, {value});
  module_.info(result).uncast = value;
  return result;
}

Id CodeBuilder::resize(Id integer, Id type, bool isSigned) {
  if (typeOf(integer) == type) return integer;
  if (const std::optional<uint64_t> value = valueOf(integer); value && !isSigned) return constant(type, *value);
  return op(isSigned ? Op::SConvert : Op::UConvert, type, {integer});
}

Id CodeBuilder::construct(const Words& components) {
  if (components.size() == 1) return components[0];
  const Id type = vectorType(typeOf(components[0]), std::ssize(components));
  if (const Id whole = module_.info(components[0]).whole; whole != 0 && typeOf(whole) == type) {
    int64_t position = 0;
    if (std::ranges::all_of(components, [&](Id component) { return component == extract(whole, position++); }))
      return whole;
  }
  const Id result = op(Op::CompositeConstruct, type, components);
  module_.info(result).components = components;
  return result;
}

Id CodeBuilder::extract(Id vector, int64_t component) {
  const Id type = module_.info(typeOf(vector)).component;
  if (type == 0) return vector;
  if (const Words& known = module_.info(vector).components; !known.empty()) return known[component];
  const Id result = op(Op::CompositeExtract, type, {vector, word(component)});
  module_.info(result).whole = vector;
  return result;
}

Id CodeBuilder::advance(Id pointer, Id elements) {
  return valueOf(elements) == 0 ? pointer : op(Op::PtrAccessChain, typeOf(pointer), {pointer, elements});
}

Id CodeBuilder::load(Id type, Id pointer, int64_t alignment) {
  return perform(Op::Load, type,
                 {pointer, word(spv::MemoryAccess::Aligned), alignment != 0 ? word(alignment) : bitsOf(type) / 8});
}

void CodeBuilder::store(Id pointer, Id value, int64_t alignment) {
  effect(Op::Store, {pointer, value, word(spv::MemoryAccess::Aligned),
                     alignment != 0 ? word(alignment) : bitsOf(typeOf(value)) / 8});
}

void CodeBuilder::guarded(Id condition, const std::function<void()>& body) {
  if (condition == 0) return body();
  const Id before = currentBlock();
  const Id inside = newLabel();
  const Id after = newLabel();
  effect(Op::BranchConditional, {condition, inside, after});
  beginBlock(inside, before);
  body();
  effect(Op::Branch, {after});
  beginBlock(after, before);
}

Id CodeBuilder::guarded(Id condition, Id otherwise, const std::function<Id()>& body) {
  if (condition == 0) return body();
  const Id before = currentBlock();
  Id result = 0;
  Id last = 0;
  guarded(condition, [&] {
    result = body();
    last = currentBlock();
  });
  const Id phi = openPhi(otherwise);
  closePhi(phi, before, result, last);
  return phi;
}

Words CodeBuilder::branch(Id condition, const Arm& whenTrue, const Arm& whenFalse) {
  if (condition == 0) return whenTrue();
  const Id before = currentBlock();
  const Id starts[] = {newLabel(), newLabel()};
  const Id after = newLabel();
  effect(Op::BranchConditional, {condition, starts[0], starts[1]});

  Words values[2];
  Id ends[2];
  for (size_t arm = 0; arm < 2; ++arm) {
    beginBlock(starts[arm], before);
    values[arm] = arm == 0 ? whenTrue() : whenFalse();
    ends[arm] = currentBlock();
    effect(Op::Branch, {after});
  }

  beginBlock(after, before);
  Words phis;
  for (size_t n = 0; n < values[0].size(); ++n) {
    phis.push_back(openPhi(values[0][n]));
    closePhi(phis[n], ends[0], values[1][n], ends[1]);
  }
  return phis;
}

void CodeBuilder::beginBlock(Id label, Id dominator) {
  for (; currentBlock() != dominator; dominators_.pop_back()) {
    for (const auto entry : dominators_.back().values) computed_.erase(entry);
  }
  effect(Op::Label, {label});
  dominators_.push_back({label, {}});
}

Id CodeBuilder::openPhi(Id firstValue) {
  const Id phi = perform(Op::Phi, typeOf(firstValue), {firstValue, 0, 0, 0});
  phis_[phi] = code_.size() - 3;
  return phi;
}

void CodeBuilder::closePhi(Id phi, Id firstBlock, Id secondValue, Id secondBlock) {
  uint32_t* edges = &code_[phis_.at(phi)];
  edges[0] = firstBlock;
  edges[1] = secondValue;
  edges[2] = secondBlock;
}

Function CodeBuilder::finish() && {
  effect(Op::Return, {});
  Words& kept = function_.code;
  append(kept, Op::Label, {dominators_[0].label});
  append(kept, variables_);
  std::optional<uint32_t> last;
  for (const auto& [start, result, origin] : schedule(instructions_, code_, module_.idBound())) {
    if (origin && origin != last) function_.opsByWord[kept.size()] = *origin;
    last = origin;
    kept.insert(kept.end(), &code_[start], &code_[start] + (code_[start] >> 16));
  }
  return std::move(function_);
}

}  // namespace xetile::spirv
