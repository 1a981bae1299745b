// Atomic instructions, with those of SPV_EXT_shader_atomic_float_add and SPV_EXT_shader_atomic_float_min_max.
#include "sim/ops/memory.h"
#include "sim/ops/operations.h"
#include "sim/ops/ops.h"
#include "sim/ops/synchronization.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

using spv::Capability;
using spv::StorageClass;

/// An instruction that leaves `combine(old, operand)` in memory, and gives `old`.
struct Atomic {
  Value pointer;
  /// Null for a load.
  Combine combine = nullptr;
  /// Counts as 1 if it is absent.
  std::optional<Value> operand = std::nullopt;
  /// If present, memory changes only where it holds this.
  std::optional<Value> comparator = std::nullopt;

  const Type& type() const { return *pointer.type->element; }
};

/// One lane's part in an atomic instruction.
struct Request {
  uint32_t lane;
  uint64_t operand;
  std::optional<uint64_t> comparator;
  bool isDefined;
};

uint64_t replace(uint64_t, uint64_t operand, uint32_t) { return operand; }

uint64_t updated(const Atomic& atomic, const Request& request, uint64_t old) {
  if (atomic.combine == nullptr || request.comparator.value_or(old) != old) return old;
  return atomic.combine(old, request.operand, atomic.type().bits);
}

/// Only the first `room` bytes belong to the buffer.
template <class Integer>
uint64_t updateGlobal(const Atomic& atomic, const Request& request, std::byte* address, size_t room) {
  if (!request.isDefined) fault("lane ", request.lane, " has an undefined operand for global memory");
  auto* word = reinterpret_cast<Integer*>(address);
  Integer old = __atomic_load_n(word, __ATOMIC_SEQ_CST);
  for (;;) {
    const auto next = static_cast<Integer>(updated(atomic, request, old));
    if (room < sizeof(Integer) && (next ^ old) >> 8 * room != 0) {
      fault("lane ", request.lane, " changes bytes past the end of the buffer");
    }
    if (next == old || __atomic_compare_exchange_n(word, &old, next, true, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)) {
      return old;
    }
  }
}

/// One thread runs a whole workgroup, so SLM needs none of the host's atomics.
template <class Integer>
std::optional<uint64_t> updateShared(const Atomic& atomic, const Request& request, const Bytes& bytes) {
  const auto old = loadUnaligned<Integer>(bytes.data);
  const bool wasDefined = areDefined<Integer>(bytes.isDefined);
  if (atomic.combine != nullptr) {
    const auto next = static_cast<Integer>(updated(atomic, request, old));
    const bool overwrites = atomic.combine == replace && !request.comparator;
    std::memcpy(bytes.data, &next, sizeof next);
    std::memset(bytes.isDefined, request.isDefined && (wasDefined || overwrites) ? 1 : 0, sizeof next);
  }
  return wasDefined ? std::optional<uint64_t>(old) : std::nullopt;
}

template <class Integer>
void perform(Subgroup& subgroup, const Atomic& atomic, const Value* result) {
  const StorageClass storage = atomic.pointer.type->storage;
  const bool isShared = storage == StorageClass::Workgroup;
  // There are no narrower integer atomics, so a buffer's last 8- or 16-bit element is reached through its whole word.
  const bool mayOverhang = !isShared && atomic.type().holds(Kind::Int, 32, 1);
  const auto places =
      subgroup.locate(atomic.pointer, {storage, true, mayOverhang ? 1 : sizeof(Integer), sizeof(Integer)});
  const Lanes addresses = subgroup.read(atomic.pointer);

  LaneMask undefinedOperands = 0;
  const auto read = [&](const std::optional<Value>& value) {
    Lanes lanes;
    lanes.fill(1);
    if (!value) return lanes;
    undefinedOperands |= subgroup.undefinedIn(*value);
    return subgroup.read(*value);
  };
  const Lanes operands = read(atomic.operand);
  const Lanes comparators = read(atomic.comparator);

  Lanes olds{};
  LaneMask undefined = 0;
  forEachLane(subgroup.active(), [&](uint32_t lane) {
    Request request{lane, operands[lane], std::nullopt, !contains(undefinedOperands, lane)};
    if (atomic.comparator) request.comparator = comparators[lane];
    if (!isShared) {
      const size_t room = subgroup.memory().bytesFrom(Pointer(addresses[lane]));
      olds[lane] = updateGlobal<Integer>(atomic, request, places[lane].data, room);
      return;
    }
    SharedMemory& slm = subgroup.slm();
    slm.races.accessAtomically(slm.offsetOf(places[lane].data), sizeof(Integer), subgroup.clock(), lane,
                               atomic.combine != nullptr);
    const std::optional<uint64_t> old = updateShared<Integer>(atomic, request, places[lane]);
    olds[lane] = old.value_or(0);
    if (!old) undefined |= 1U << lane;
  });
  if (result != nullptr) subgroup.write(*result, 0, olds, undefined);
}

void perform(Subgroup& subgroup, const Atomic& atomic, const Value* result) {
  (atomic.type().bits == 64 ? perform<uint64_t> : perform<uint32_t>)(subgroup, atomic, result);
}

/// Reads the pointer, the scope and the semantics, which every atomic instruction has.
std::pair<Atomic, Ordering> readAtomic(Decoder& decoder) {
  const Atomic atomic{decoder.value()};
  const bool isShared = atomic.pointer.type->pointsInto(StorageClass::Workgroup);
  if (!isShared && !atomic.pointer.type->pointsInto(StorageClass::CrossWorkgroup)) {
    reject("it needs a Workgroup or CrossWorkgroup pointer, and has ", *atomic.pointer.type);
  }
  const Type& type = atomic.type();
  if ((type.kind != Kind::Int && type.kind != Kind::Float) || type.bits < 32) {
    reject("it works on numbers of 32 or 64 bits, and not on ", type);
  }
  if (type.holds(Kind::Int, 64, 1)) decoder.require(Capability::Int64Atomics);
  if (isShared) decoder.kernel.narrowestSlmWrite = std::min(decoder.kernel.narrowestSlmWrite, type.size);
  const Ordering ordering = readSemantics(decoder, readScope(decoder));
  if (!ordering.reaches(isShared ? spv::Scope::Workgroup : spv::Scope::Device)) {
    unsupported("atomics whose scope leaves out work-items that can reach the memory");
  }
  return {atomic, ordering};
}

void finish(Decoder& decoder, const Result& result, const Atomic& atomic) {
  expectSame(result.type, atomic.type(), "the result");
  decoder.compute(result, [atomic](Subgroup& subgroup, const Value& old) { perform(subgroup, atomic, &old); });
}

void finishUpdate(Decoder& decoder, const Result& result, Combine update, bool hasOperand = true) {
  Atomic atomic = readAtomic(decoder).first;
  atomic.combine = update;
  if (hasOperand) atomic.operand = decoder.value(result.type);
  finish(decoder, result, atomic);
}

void decodeAtomicLoad(Decoder& decoder) {
  const Result result = decoder.result();
  const auto [atomic, ordering] = readAtomic(decoder);
  if (ordering.releases() && ordering.order != spv::MemorySemantics::SequentiallyConsistent)
    reject("a load cannot release");
  finish(decoder, result, atomic);
}

void decodeAtomicStore(Decoder& decoder) {
  const auto [head, ordering] = readAtomic(decoder);
  if (ordering.acquires() && ordering.order != spv::MemorySemantics::SequentiallyConsistent)
    reject("a store cannot acquire");
  const Atomic atomic{head.pointer, replace, decoder.value(head.type())};
  decoder.emit([atomic](Subgroup& subgroup) { perform(subgroup, atomic, nullptr); });
}

void decodeExchange(Decoder& decoder) { finishUpdate(decoder, decoder.result(), replace); }

void decodeCompareExchange(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Int);
  const auto [head, equal] = readAtomic(decoder);
  const Ordering unequal = readSemantics(decoder, equal.scope);
  const bool isTooStrong =
      unequal.releases() ? unequal.order != spv::MemorySemantics::SequentiallyConsistent || equal.order != unequal.order
                         : unequal.acquires() && !equal.acquires();
  if (isTooStrong) reject("the order for unequal values must neither release nor be stronger than that for equal ones");
  finish(decoder, result, {head.pointer, replace, decoder.value(result.type), decoder.value(result.type)});
}

template <class Operation, bool hasOperand = true>
void decodeInteger(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, Kind::Int);
  finishUpdate(decoder, result, combine<Operation>, hasOperand);
}

template <class Operation>
void decodeFloating(Decoder& decoder) {
  using enum Capability;
  const Result result = decoder.result();
  expectResult(result, Kind::Float);
  finishUpdate(decoder, result, combine<Floating<Operation>>);
  const bool isDouble = result.type.bits == 64;
  if constexpr (std::is_same_v<Operation, std::plus<>>) {
    decoder.require(isDouble ? AtomicFloat64AddEXT : AtomicFloat32AddEXT);
  } else {
    decoder.require(isDouble ? AtomicFloat64MinMaxEXT : AtomicFloat32MinMaxEXT);
  }
}

}  // namespace

OpFamily atomicOps() {
  return {
      {Op::AtomicLoad, "OpAtomicLoad", decodeAtomicLoad},
      {Op::AtomicStore, "OpAtomicStore", decodeAtomicStore},
      {Op::AtomicExchange, "OpAtomicExchange", decodeExchange},
      {Op::AtomicCompareExchange, "OpAtomicCompareExchange", decodeCompareExchange},
      {Op::AtomicIIncrement, "OpAtomicIIncrement", decodeInteger<Unsigned<std::plus<>>, false>},
      {Op::AtomicIDecrement, "OpAtomicIDecrement", decodeInteger<Unsigned<std::minus<>>, false>},
      {Op::AtomicIAdd, "OpAtomicIAdd", decodeInteger<Unsigned<std::plus<>>>},
      {Op::AtomicISub, "OpAtomicISub", decodeInteger<Unsigned<std::minus<>>>},
      {Op::AtomicSMin, "OpAtomicSMin", decodeInteger<Signed<Minimum>>},
      {Op::AtomicUMin, "OpAtomicUMin", decodeInteger<Unsigned<Minimum>>},
      {Op::AtomicSMax, "OpAtomicSMax", decodeInteger<Signed<Maximum>>},
      {Op::AtomicUMax, "OpAtomicUMax", decodeInteger<Unsigned<Maximum>>},
      {Op::AtomicAnd, "OpAtomicAnd", decodeInteger<Unsigned<std::bit_and<>>>},
      {Op::AtomicOr, "OpAtomicOr", decodeInteger<Unsigned<std::bit_or<>>>},
      {Op::AtomicXor, "OpAtomicXor", decodeInteger<Unsigned<std::bit_xor<>>>},
      {Op::AtomicFAddEXT, "OpAtomicFAddEXT", decodeFloating<std::plus<>>},
      {Op::AtomicFMinEXT, "OpAtomicFMinEXT", decodeFloating<Minimum>},
      {Op::AtomicFMaxEXT, "OpAtomicFMaxEXT", decodeFloating<Maximum>},
  };
}

}  // namespace xetile::sim
