#include "cpu/working_types.h"

#include "cpu/matrix.h"
#include "support/half.h"

namespace xetile::cpu {
namespace {

/// An f32 whose lowest 13 bits are 0.
struct Tf32 {
  float value;

  static Tf32 from(float value) {
    const auto word = std::bit_cast<uint32_t>(value);
    const uint32_t rounded = std::isnan(value) ? word | 0x400000 : word + 0xfff + (word >> 13 & 1);
    return {std::bit_cast<float>(rounded & ~0x1fffU)};
  }
};

template <class To>
Loop integerWidening(Element from) {
  const auto extend = []<class Stored>(Stored) -> Loop {
    using From = std::conditional_t<std::is_signed_v<To>, Stored, std::make_unsigned_t<Stored>>;
    return sizeof(From) >= sizeof(To) ? nullptr : loopOf([](From value) { return static_cast<To>(value); });
  };
  switch (bitWidth(from)) {
    case 1:
      return loopOf([](uint8_t bit) { return static_cast<To>(std::is_signed_v<To> ? -bit : bit); });
    case 8:
      return extend(int8_t{});
    case 16:
      return extend(int16_t{});
    case 32:
      return extend(int32_t{});
    default:
      return nullptr;
  }
}

template <class To>
Loop floatWidening(Element from) {
  if (from == Element::F16) return loopOf([](F16 value) -> To { return value.toFloat(); });
  if (from == Element::Bf16) return loopOf([](Bf16 value) -> To { return value.toFloat(); });
  return byteSize(from) == sizeof(To) ? nullptr : loopOf([](float value) -> To { return value; });
}

template <class From>
Loop integerNarrowing(Element to) {
  if (byteSize(to) == sizeof(From)) return nullptr;
  switch (bitWidth(to)) {
    case 1:
      return loopOf([](From value) { return static_cast<uint8_t>(value & 1); });
    case 8:
      return loopOf([](From value) { return static_cast<uint8_t>(value); });
    case 16:
      return loopOf([](From value) { return static_cast<uint16_t>(value); });
    default:
      return loopOf([](From value) { return static_cast<uint32_t>(value); });
  }
}

template <class To, class From>
Loop rounding() {
  if constexpr (std::is_same_v<From, float>) {
    return loopOf([](float value) { return To::from(value); });
  } else {
    return loopOf([](double value) { return To::from(toFloatForNarrowing(value)); });
  }
}

template <class From>
Loop floatNarrowing(Element to) {
  if (to == Element::F16) return rounding<F16, From>();
  if (to == Element::Bf16) return rounding<Bf16, From>();
  if (to == Element::Tf32) return rounding<Tf32, From>();
  return byteSize(to) == sizeof(From) ? nullptr : loopOf([](From value) { return static_cast<float>(value); });
}

Loop wideningLoop(Element from, Working to) {
  switch (to) {
    case Working::I32:
      return integerWidening<int32_t>(from);
    case Working::U32:
      return integerWidening<uint32_t>(from);
    case Working::I64:
      return integerWidening<int64_t>(from);
    case Working::U64:
      return integerWidening<uint64_t>(from);
    case Working::F32:
      return floatWidening<float>(from);
    case Working::F64:
      break;
  }
  return floatWidening<double>(from);
}

Loop narrowingLoop(Working from, Element to) {
  if (from == Working::F32) return floatNarrowing<float>(to);
  if (from == Working::F64) return floatNarrowing<double>(to);
  return byteSize(from) == 4 ? integerNarrowing<uint32_t>(to) : integerNarrowing<uint64_t>(to);
}

}  // namespace

Port widening(Element from, Working to) {
  Port port{wideningLoop(from, to), byteSize(from)};
  if (to == Working::F32 && from == Element::F16) port.convert.lanes = simd::lanewise().fromF16;
  if (to == Working::F32 && from == Element::Bf16) port.convert.lanes = simd::lanewise().fromBf16;
  return port;
}

Port narrowing(Working from, Element to) {
  Port port{narrowingLoop(from, to), byteSize(to)};
  if (from == Working::F32 && to == Element::F16) port.convert.lanes = simd::lanewise().toF16;
  if (from == Working::F32 && to == Element::Bf16) port.convert.lanes = simd::lanewise().toBf16;
  return port;
}

Loops copyingLoops(Element element) {
  const simd::Lanewise& lanes = simd::lanewise();
  const simd::LaneLoop bySize[] = {lanes.copy8, lanes.copy16, lanes.copy32, lanes.copy64};
  return withBitsOf(element, [&]<class T>(T) {
    return Loops(loopOf([](T bits) { return bits; }), bySize[std::countr_zero(sizeof(T))]);
  });
}

Loop normalizerOf(Element element) {
  if (element == Element::I1) return loopOf([](uint8_t byte) { return byte != 0; });
  return element == Element::Tf32 ? rounding<Tf32, float>() : nullptr;
}

}  // namespace xetile::cpu
