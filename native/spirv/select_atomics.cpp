#include "program/combining.h"
#include "spirv/emitter.h"

namespace xetile::spirv {
namespace {

std::optional<spv::Op> instructionOf(AtomicKind kind, const Type& tile, const Target& target) {
  using enum AtomicKind;
  if (kind == Addf && tile.element == Element::F32 && target.hasBlockIo && !tile.inSlm) return spv::Op::AtomicFAddEXT;
  if (infoOf(tile.element).isFloat || byteSize(tile.element) < 4) return std::nullopt;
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
  if (byteSize(type.element) == 8) code_.require(spv::Capability::Int64Atomics);
  const Type& tile = typeOf(op.operand(1));
  const auto kind = op.choice<AtomicKind>(0);
  const std::optional<spv::Op> instruction = instructionOf(kind, tile, target_);
  if (instruction == spv::Op::AtomicFAddEXT)
    code_.require(spv::Capability::AtomicFloat32AddEXT, "SPV_EXT_shader_atomic_float_add");
  if (instruction) {
    note(op, "an atomic instruction for each element");
  } else {
    note(op, "a compare-and-swap loop for each element",
         Obstacle{concat(target_.name, " has no instruction for this kind of atomic on ", infoOf(tile.element).name),
                  "Use a 32-bit integer type, or reduce first so that there are fewer atomics"});
  }
  const Id zero = code_.constant(fragments_.elementType(type.element), 0);
  const Places places = placesOfTile(op.operand(1), nullptr);
  values_[op.result()] = fragments_.assemble(type, [&](int64_t row, LaneColumns columns) {
    const Place place = places.at(row, columns);
    const Id value = elementOf(op.operand(0), row, columns);
    return code_.guarded(place.isInside, zero, [&] {
      if (!instruction) return compareAndSwap(combinerOf(kind), tile, place.pointer, value);
      return code_.perform(
          *instruction, code_.typeOf(value),
          {place.pointer, code_.i32(scopeOf(tile)), code_.i32(word(spv::MemorySemantics::None)), value});
    });
  });
}

/// An element of under 32 bits is swapped with the rest of its word, which every allocation is a whole number of.
Id Emitter::compareAndSwap(std::optional<Opcode> combiner, const Type& tile, Id pointer, Id value) {
  const auto bits = word(8 * byteSize(tile.element));
  const Id wordType = code_.intType(std::max(bits, 32U));
  const auto number = [&](uint64_t constant) { return code_.constant(wordType, constant); };
  Id shift = number(0);
  if (bits < 32) {
    const Id past = code_.binary(spv::Op::BitwiseAnd, code_.addressOf(pointer), code_.i64(3));
    const Id bytes = code_.bitcast(pointer, code_.pointerType(storageOf(tile), code_.intType(8)));
    pointer = code_.advance(bytes, code_.binary(spv::Op::ISub, code_.i64(0), past));
    shift = code_.times(code_.resize(past, wordType), number(8));
  }
  pointer = code_.bitcast(pointer, code_.pointerType(storageOf(tile), wordType));
  const Id scope = code_.i32(scopeOf(tile));
  const Id relaxed = code_.i32(word(spv::MemorySemantics::None));
  const Id first = code_.perform(spv::Op::AtomicLoad, wordType, {pointer, scope, relaxed});

  const Id entry = code_.currentBlock();
  const Id retry = code_.newLabel();
  const Id done = code_.newLabel();
  code_.effect(spv::Op::Branch, {retry});
  code_.beginBlock(retry, entry);
  const Id expected = code_.openPhi(first);
  const Id oldBits = code_.resize(code_.binary(spv::Op::ShiftRightLogical, expected, shift), code_.intType(bits));
  const Id old = arithmetic_.normalize(code_.bitcast(oldBits, code_.typeOf(value)), tile.element);
  const Id updated = combiner ? arithmetic_.combine(*combiner, tile.element, old, value) : value;
  const Id flipped = code_.binary(spv::Op::BitwiseXor, oldBits, code_.bitcast(updated, code_.intType(bits)));
  const Id desired = code_.binary(spv::Op::BitwiseXor, expected,
                                  code_.binary(spv::Op::ShiftLeftLogical, code_.resize(flipped, wordType), shift));
  const Id found =
      code_.perform(spv::Op::AtomicCompareExchange, wordType, {pointer, scope, relaxed, relaxed, desired, expected});
  code_.closePhi(expected, entry, found, retry);
  code_.effect(spv::Op::BranchConditional, {code_.test(spv::Op::IEqual, found, expected), done, retry});
  code_.beginBlock(done, retry);
  return old;
}

}  // namespace xetile::spirv
