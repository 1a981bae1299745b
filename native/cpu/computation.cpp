#include "cpu/computation.h"

#include <algorithm>
#include <cmath>

#include "cpu/matrix.h"
#include "support/error.h"

namespace xetile::cpu {
namespace {

/// Elements at a time, so that the widened operands stay in the first-level cache.
constexpr int64_t kChunk = 512;

/// A cast is all in its ports, of which the last that does anything serves as its loop.
Computation cast(Working through, const Operation& operation) {
  Computation computation =
      Computation::within(through, operation, copyingLoops(byteSize(through) == 4 ? Element::I32 : Element::I64));
  Loops& only = computation.result.convert ? computation.result.convert : computation.operands[0].convert;
  if (only) computation.loop = std::exchange(only, {});
  return computation;
}

template <class T>
Loop toDoubleLoop(Element result) {
  if (result == Element::F64) return loopOf([](T value) { return static_cast<double>(value); });
  // The double is rounded again. Past 2^53, the bits that it would round away matter only for whether any is set.
  return loopOf([](T value) {
    const bool isExact = std::fabs(static_cast<double>(value)) < 0x1p53 || (value & 2047) == 0;
    return static_cast<double>(isExact ? value : (value & ~T{2047}) | 2048);
  });
}

Computation integerToFloat(const Operation& operation, bool isSigned) {
  const Element from = operation.operands[0];
  const Port result = narrowing(Working::F64, operation.result);
  if (bitWidth(from) + (isSigned ? 0 : 1) <= 32) {
    const Port operand = widening(from, integerWorking(32, isSigned));
    if (operation.result != Element::F32)
      return {{operand}, loopOf([](int32_t value) -> double { return value; }), result};
    const Loop plain = loopOf([](int32_t value) { return static_cast<float>(value); });
    return {{operand}, {plain, simd::lanewise().fromInteger}, asStored(Element::F32)};
  }
  const Loop loop = isSigned ? toDoubleLoop<int64_t>(operation.result) : toDoubleLoop<uint64_t>(operation.result);
  return {{widening(from, integerWorking(64, isSigned))}, loop, result};
}

/// Its parameter is the number of bits that hold a positive result.
template <class T>
Loop saturatingLoop() {
  return loopOf([](double value, Parameter bits) -> T {
    const auto greatest = static_cast<T>(bits.value == 0 ? 0 : ~uint64_t{0} >> (64 - bits.value));
    const T least = std::is_signed_v<T> ? ~greatest : 0;
    if (value >= static_cast<double>(greatest)) return greatest;
    if (value <= static_cast<double>(least)) return least;
    return std::isnan(value) ? 0 : static_cast<T>(value);
  });
}

Computation floatToInteger(const Operation& operation, bool isSigned) {
  return {{widening(operation.operands[0], Working::F64)},
          isSigned ? saturatingLoop<int64_t>() : saturatingLoop<uint64_t>(),
          narrowing(Working::I64, operation.result),
          {bitWidth(operation.result) - (isSigned ? 1 : 0)}};
}

/// For the ops that treat a number as its bits, so that even a NaN keeps its payload.
Computation onBits(const Operation& operation) {
  Computation computation{{}, {}, asStored(operation.result)};
  for (const Element operand : operation.operands) computation.operands.push_back(asStored(operand));
  computation.loop = withBitsOf(operation.result, [&]<class T>(T) -> Loops {
    static constexpr T kSign = T{1} << (8 * sizeof(T) - 1);
    const simd::Lanewise lanes = sizeof(T) == 4 ? simd::lanewise() : simd::Lanewise{};
    switch (operation.code) {
      case Opcode::ArithSelect:
        return {
            loopOf([](uint8_t condition, T whenTrue, T whenFalse) { return condition != 0 ? whenTrue : whenFalse; }),
            lanes.select};
      case Opcode::ArithNegf:
        return {loopOf([](T bits) -> T { return bits ^ kSign; }), lanes.negf};
      case Opcode::MathAbsf:
        return {loopOf([](T bits) -> T { return bits & (kSign - 1); }), lanes.absf};
      case Opcode::MathCopysign:
        return loopOf([](T magnitude, T sign) -> T { return (magnitude & (kSign - 1)) | (sign & kSign); });
      default:
        return copyingLoops(operation.result);
    }
  });
  return computation;
}

}  // namespace

Computation Computation::of(const Operation& operation) {
  const int64_t widest = std::max(bitWidth(operation.operands[0]), bitWidth(operation.result));
  switch (operation.code) {
    case Opcode::ArithExtsi:
    case Opcode::ArithTrunci:
    case Opcode::ArithIndexCast:
      return cast(integerWorking(widest, true), operation);
    case Opcode::ArithExtui:
    case Opcode::ArithIndexCastui:
      return cast(integerWorking(widest, false), operation);
    case Opcode::ArithExtf:
    case Opcode::ArithTruncf:
      return cast(widest == 64 ? Working::F64 : Working::F32, operation);
    case Opcode::ArithSitofp:
    case Opcode::ArithUitofp:
      return integerToFloat(operation, operation.code == Opcode::ArithSitofp);
    case Opcode::ArithFptosi:
    case Opcode::ArithFptoui:
      return floatToInteger(operation, operation.code == Opcode::ArithFptosi);
    case Opcode::ArithBitcast:
    case Opcode::ArithSelect:
    case Opcode::ArithNegf:
    case Opcode::MathAbsf:
    case Opcode::MathCopysign:
      return onBits(operation);
    default:
      return infoOf(operation.operands[0]).isFloat ? floatComputation(operation) : integerComputation(operation);
  }
}

Computation Computation::testing(Working type, const Operation& operation, Loops loop, Parameter parameter) {
  Computation computation{{}, loop, asStored(Element::I1), parameter};
  for (const Element operand : operation.operands) computation.operands.push_back(widening(operand, type));
  return computation;
}

Computation Computation::within(Working type, const Operation& operation, Loops loop, Parameter parameter) {
  Computation computation = testing(type, operation, loop, parameter);
  computation.result = narrowing(type, operation.result);
  return computation;
}

bool Computation::isDirect() const {
  return !result.convert && std::ranges::none_of(operands, [](const Port& port) { return bool{port.convert}; });
}

void Computation::run(Operands from, std::byte* to, int64_t count) const {
  alignas(64) std::byte widened[kMostOperands + 1][kChunk * sizeof(double)];
  for (int64_t done = 0; done < count; done += kChunk) {
    const int64_t chunk = std::min(kChunk, count - done);
    Operands inputs{};
    for (size_t group = 0; group < operands.size(); ++group) {
      inputs[group] = from[group] + done * operands[group].bytes;
      if (!operands[group].convert) continue;
      operands[group].convert({inputs[group]}, widened[group], chunk, {});
      inputs[group] = widened[group];
    }
    std::byte* output = to + done * result.bytes;
    loop(inputs, result.convert ? widened[kMostOperands] : output, chunk, parameter);
    if (result.convert) result.convert({widened[kMostOperands]}, output, chunk, {});
  }
}

void failToCompute(Opcode code) {
  fail(code::kInternal, "Internal fault: the emulator cannot compute op ", static_cast<int>(code),
       ". This is a bug in xetile; please report it.");
}

}  // namespace xetile::cpu
