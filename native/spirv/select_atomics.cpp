#include "program/combining.h"
#include "spirv/emitter.h"

namespace xetile::spirv {
namespace {

/// For 32-bit and 64-bit integers.
std::optional<spv::Op> instructionOf(AtomicKind kind) {
  using enum AtomicKind;
  constexpr std::pair<AtomicKind, spv::Op> kInstructions[] = {
      {Assign, spv::Op::AtomicExchange}, {Addi, spv::Op::AtomicIAdd}, {Andi, spv::Op::AtomicAnd},
      {Ori, spv::Op::AtomicOr},          {Xori, spv::Op::AtomicXor},  {Mins, spv::Op::AtomicSMin},
      {Minu, spv::Op::AtomicUMin},       {Maxs, spv::Op::AtomicSMax}, {Maxu, spv::Op::AtomicUMax},
  };
  for (const auto& [candidate, instruction] : kInstructions) {
    if (candidate == kind) return instruction;
  }
  return std::nullopt;
}

uint32_t scopeOf(const Type& tile) { return word(tile.inSlm ? spv::Scope::Workgroup : spv::Scope::Device); }

}  // namespace

void Emitter::selectAtomic(const Op& op) {
  const Type& type = typeOf(op.result());
  if (byteSize(type.element) == 8) module_.require(spv::Capability::Int64Atomics);
  const Id zero = module_.constant(fragments_.elementType(type.element), 0);
  const Places places = placesOf(op.operand(1), std::nullopt);
  values_[op.result()] = fragments_.assemble(type, [&](int64_t row, LaneColumns columns) {
    const Place place = places(row, columns);
    const Id value = elementOf(op.operand(0), row, columns);
    return module_.guarded(place.isInside, zero, [&] {
      return updateAtomically(op.choice<AtomicKind>(0), typeOf(op.operand(1)), place.pointer, value);
    });
  });
}

Id Emitter::updateAtomically(AtomicKind kind, const Type& tile, Id pointer, Id value) {
  std::optional<spv::Op> instruction;
  if (!infoOf(tile.element).isFloat && byteSize(tile.element) >= 4) instruction = instructionOf(kind);
  if (kind == AtomicKind::Addf && tile.element == Element::F32 && target_.hasBlockIo && !tile.inSlm) {
    module_.require(spv::Capability::AtomicFloat32AddEXT, "SPV_EXT_shader_atomic_float_add");
    instruction = spv::Op::AtomicFAddEXT;
  }
  if (!instruction) return compareAndSwap(combinerOf(kind), tile, pointer, value);
  return module_.op(*instruction, module_.typeOf(value),
                    {pointer, module_.i32(scopeOf(tile)), module_.i32(word(spv::MemorySemantics::None)), value});
}

/// An element of under 32 bits is swapped with the rest of its word, which every allocation is a whole number of.
Id Emitter::compareAndSwap(std::optional<Opcode> combiner, const Type& tile, Id pointer, Id value) {
  const auto bits = word(8 * byteSize(tile.element));
  const Id wordType = module_.intType(std::max(bits, 32U));
  const auto number = [&](uint64_t constant) { return module_.constant(wordType, constant); };
  Id shift = number(0);
  if (bits < 32) {
    const Id past = module_.binary(spv::Op::BitwiseAnd, addressOf(pointer), module_.i64(3));
    const Id bytes = module_.bitcast(pointer, module_.pointerType(storageOf(tile), module_.intType(8)));
    pointer = advance(bytes, module_.binary(spv::Op::ISub, module_.i64(0), past));
    shift = module_.binary(spv::Op::IMul, module_.resize(past, wordType), number(8));
  }
  pointer = module_.bitcast(pointer, module_.pointerType(storageOf(tile), wordType));
  const Id scope = module_.i32(scopeOf(tile));
  const Id relaxed = module_.i32(word(spv::MemorySemantics::None));
  const Id first = module_.op(spv::Op::AtomicLoad, wordType, {pointer, scope, relaxed});

  const Id entry = module_.currentBlock();
  const Id retry = module_.newLabel();
  const Id done = module_.newLabel();
  module_.effect(spv::Op::Branch, {retry});
  module_.beginBlock(retry);
  const Id expected = module_.openPhi(first);
  const Id oldBits = module_.resize(module_.binary(spv::Op::ShiftRightLogical, expected, shift), module_.intType(bits));
  const Id old = arithmetic_.normalize(module_.bitcast(oldBits, module_.typeOf(value)), tile.element);
  const Id updated = combiner ? arithmetic_.combine(*combiner, tile.element, old, value) : value;
  const Id flipped = module_.binary(spv::Op::BitwiseXor, oldBits, module_.bitcast(updated, module_.intType(bits)));
  const Id desired =
      module_.binary(spv::Op::BitwiseXor, expected,
                     module_.binary(spv::Op::ShiftLeftLogical, module_.resize(flipped, wordType), shift));
  const Id found =
      module_.op(spv::Op::AtomicCompareExchange, wordType, {pointer, scope, relaxed, relaxed, desired, expected});
  module_.closePhi(expected, entry, found, retry);
  module_.effect(spv::Op::BranchConditional, {module_.test(spv::Op::IEqual, found, expected), done, retry});
  module_.beginBlock(done);
  return old;
}

}  // namespace xetile::spirv
