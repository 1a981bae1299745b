// Conversions between widths and formats, and OpBitcast.
#include <compare>

#include "sim/float_formats.h"
#include "sim/ops/lanewise.h"
#include "sim/ops/ops.h"

namespace xetile::sim {
namespace {

using spv::FPRoundingMode;

FPRoundingMode takeRoundingMode(Decoder& decoder, const Result& result, FPRoundingMode otherwise) {
  const auto decoration = decoder.preamble.roundingModes.extract(result.id);
  return decoration ? decoration.mapped() : otherwise;
}

bool takeSaturation(Decoder& decoder, const Result& result) { return decoder.preamble.saturated.erase(result.id) != 0; }

Value readSource(Decoder& decoder, const Result& result, Kind from, Kind to) {
  expectResult(result, to);
  return decoder.value(from, result.type.components);
}

void expectResized(const Value& source, const Result& result) {
  if (source.type->bits == result.type.bits) reject("the width must change, and both sides are ", result.type);
}

/// Holds any signed or unsigned integer.
using Wide = __int128_t;

Wide numberOf(uint64_t bits, uint32_t width, bool isSigned) {
  return isSigned ? Wide{signExtend(bits, width)} : Wide{bits};
}

Wide saturate(Wide number, uint32_t width, bool isSigned) {
  const Wide lowest = isSigned ? -Wide{signBit(width)} : 0;
  return std::clamp(number, lowest, lowest + lowBits(width));
}

/// Goes from the float that is nearest to a number to the one that `mode` asks for. `excess` compares their magnitudes.
uint64_t redirect(uint64_t nearest, uint32_t width, std::partial_ordering excess, FPRoundingMode mode) {
  if (mode == FPRoundingMode::RTE) return nearest;
  const bool isAwayFromZero = mode == ((nearest & signBit(width)) != 0 ? FPRoundingMode::RTN : FPRoundingMode::RTP);
  if (isAwayFromZero) return std::is_lt(excess) ? nearest + 1 : nearest;
  return std::is_gt(excess) ? nearest - 1 : nearest;
}

double roundToInteger(double number, FPRoundingMode mode) {
  if (mode == FPRoundingMode::RTE) return std::nearbyint(number);
  if (mode == FPRoundingMode::RTZ) return std::trunc(number);
  return mode == FPRoundingMode::RTP ? std::ceil(number) : std::floor(number);
}

/// Numbers beyond every integer type stay beyond them.
Wide toWide(double integer) { return static_cast<Wide>(std::clamp(integer, -0x1p65, 0x1p65)); }

template <bool fromSigned, bool toSigned>
void decodeIntegerResize(Decoder& decoder) {
  const Result result = decoder.result();
  const Value source = readSource(decoder, result, Kind::Int, Kind::Int);
  if (fromSigned == toSigned) expectResized(source, result);
  const uint32_t from = source.type->bits;
  const uint32_t to = result.type.bits;
  if (fromSigned != toSigned || takeSaturation(decoder, result)) {
    const auto convert = [=](uint64_t bits) {
      return static_cast<uint64_t>(saturate(numberOf(bits, from, fromSigned), to, toSigned));
    };
    return computeLanewise(decoder, result, convert, source);
  }
  computeLanewise(
      decoder, result, [=](uint64_t bits) { return static_cast<uint64_t>(numberOf(bits, from, fromSigned)); }, source);
}

void decodeFloatResize(Decoder& decoder) {
  const Result result = decoder.result();
  const Value source = readSource(decoder, result, Kind::Float, Kind::Float);
  expectResized(source, result);
  const FPRoundingMode mode = takeRoundingMode(decoder, result, FPRoundingMode::RTE);
  const auto convert = [mode, from = source.type->bits, to = result.type.bits](uint64_t bits) {
    const double exact = decodeFloat(bits, from);
    const uint64_t nearest = encodeFloat(exact, to);
    return redirect(nearest, to, std::fabs(decodeFloat(nearest, to)) <=> std::fabs(exact), mode);
  };
  computeLanewise(decoder, result, convert, source);
}

template <bool isSigned>
void decodeToFloat(Decoder& decoder) {
  const Result result = decoder.result();
  const Value source = readSource(decoder, result, Kind::Int, Kind::Float);
  const FPRoundingMode mode = takeRoundingMode(decoder, result, FPRoundingMode::RTE);
  const auto convert = [mode, from = source.type->bits, to = result.type.bits](uint64_t bits) {
    const Wide exact = numberOf(bits, from, isSigned);
    const auto magnitude = static_cast<uint64_t>(exact < 0 ? -exact : exact);
    // Going through a double would round twice. It does for a half too, but only far beyond the largest one.
    const uint64_t nearest = encodeFloat(to == 32 ? static_cast<float>(magnitude) : static_cast<double>(magnitude), to);
    return redirect(nearest | (exact < 0 ? signBit(to) : 0), to, toWide(decodeFloat(nearest, to)) <=> Wide{magnitude},
                    mode);
  };
  computeLanewise(decoder, result, convert, source);
}

template <bool isSigned>
void decodeToInteger(Decoder& decoder) {
  const Result result = decoder.result();
  const Value source = readSource(decoder, result, Kind::Float, Kind::Int);
  const FPRoundingMode mode = takeRoundingMode(decoder, result, FPRoundingMode::RTZ);
  const bool saturates = takeSaturation(decoder, result);
  const auto convert = [=, from = source.type->bits, to = result.type.bits](uint64_t bits) -> MaybeBits {
    const double rounded = roundToInteger(decodeFloat(bits, from), mode);
    if (std::isnan(rounded)) return saturates ? MaybeBits(0) : std::nullopt;
    const Wide held = saturate(toWide(rounded), to, isSigned);
    if (!saturates && held != toWide(rounded)) return std::nullopt;
    return static_cast<uint64_t>(held);
  };
  computeLanewise(decoder, result, convert, source);
}

template <Kind from, Kind to>
void decodeAddress(Decoder& decoder) {
  const Result result = decoder.result();
  const Value source = decoder.value();
  if (source.type->kind != from || result.type.kind != to)
    reject("it cannot convert ", *source.type, " to ", result.type);
  if (source.type->bits == result.type.bits) return decoder.alias(result, source.rows);
  computeLanewise(decoder, result, std::identity{}, source);
}

void decodeToTf32(Decoder& decoder) {
  decoder.require(spv::Capability::TensorFloat32RoundingINTEL);
  const Result result = decoder.result();
  if (!result.type.holds(Kind::Float) || result.type.bits != 32)
    reject("it works on f32, and the result is ", result.type);
  const auto round = [](uint64_t bits) { return roundToTf32(static_cast<uint32_t>(bits)); };
  computeLanewise(decoder, result, round, decoder.value(result.type));
}

void expectBfloatPair(const Decoder& decoder, const Type& single, const Type& bfloat) {
  decoder.require(spv::Capability::BFloat16ConversionINTEL);
  if (!single.holds(Kind::Float, 32, bfloat.components) || !bfloat.holds(Kind::Int, 16, single.components)) {
    reject("it converts between equally many f32 and i16, and has ", single, " and ", bfloat);
  }
}

void decodeToBfloat(Decoder& decoder) {
  const Result result = decoder.result();
  const Value source = decoder.value();
  expectBfloatPair(decoder, *source.type, result.type);
  const auto round = [](uint64_t bits) { return roundToBfloat(std::bit_cast<float>(static_cast<uint32_t>(bits))); };
  computeLanewise(decoder, result, round, source);
}

void decodeFromBfloat(Decoder& decoder) {
  const Result result = decoder.result();
  const Value source = decoder.value();
  expectBfloatPair(decoder, result.type, *source.type);
  computeLanewise(decoder, result, [](uint64_t bits) { return bits << 16; }, source);
}

// In both directions, the lower-numbered narrow components are the lower bits of a wide one.
void split(Subgroup& subgroup, const Value& narrow, const Value& wide) {
  const uint32_t ratio = wide.type->bits / narrow.type->bits;
  for (uint32_t component = 0; component < narrow.type->components; ++component) {
    Lanes lanes = subgroup.read(wide, component / ratio);
    const uint32_t shift = component % ratio * narrow.type->bits;
    for (uint64_t& bits : lanes) bits >>= shift;
    subgroup.write(narrow, component, lanes, subgroup.undefinedIn(wide, component / ratio));
  }
}

void join(Subgroup& subgroup, const Value& wide, const Value& narrow) {
  const uint32_t ratio = wide.type->bits / narrow.type->bits;
  for (uint32_t component = 0; component < wide.type->components; ++component) {
    Lanes joined{};
    LaneMask undefined = 0;
    for (uint32_t piece = 0; piece < ratio; ++piece) {
      const Lanes lanes = subgroup.read(narrow, component * ratio + piece);
      const uint32_t shift = piece * narrow.type->bits;
      for (uint32_t lane = 0; lane < kMaxLanes; ++lane) joined[lane] |= lanes[lane] << shift;
      undefined |= subgroup.undefinedIn(narrow, component * ratio + piece);
    }
    subgroup.write(wide, component, joined, undefined);
  }
}

bool canBitcast(const Type& from, const Type& to) {
  if (from.components * from.bits != to.components * to.bits) return false;
  if (from.kind == Kind::Pointer) return to.kind == Kind::Int || to.pointsInto(from.storage);
  if (to.kind == Kind::Pointer) return from.kind == Kind::Int;
  const auto isNumeric = [](const Type& type) { return type.holds(Kind::Int) || type.holds(Kind::Float); };
  return isNumeric(from) && isNumeric(to);
}

void decodeBitcast(Decoder& decoder) {
  const Result result = decoder.result();
  const Value source = decoder.value();
  if (!canBitcast(*source.type, result.type)) reject(*source.type, " cannot be cast to ", result.type);
  if (source.type->bits == result.type.bits) return decoder.alias(result, source.rows);
  const auto repack = source.type->bits > result.type.bits ? split : join;
  decoder.compute(result, [=](Subgroup& subgroup, const Value& cast) { repack(subgroup, cast, source); });
}

}  // namespace

OpFamily conversionOps() {
  return {
      {Op::UConvert, "OpUConvert", decodeIntegerResize<false, false>},
      {Op::SConvert, "OpSConvert", decodeIntegerResize<true, true>},
      {Op::SatConvertSToU, "OpSatConvertSToU", decodeIntegerResize<true, false>},
      {Op::SatConvertUToS, "OpSatConvertUToS", decodeIntegerResize<false, true>},
      {Op::FConvert, "OpFConvert", decodeFloatResize},
      {Op::ConvertUToF, "OpConvertUToF", decodeToFloat<false>},
      {Op::ConvertSToF, "OpConvertSToF", decodeToFloat<true>},
      {Op::ConvertFToU, "OpConvertFToU", decodeToInteger<false>},
      {Op::ConvertFToS, "OpConvertFToS", decodeToInteger<true>},
      {Op::ConvertPtrToU, "OpConvertPtrToU", decodeAddress<Kind::Pointer, Kind::Int>},
      {Op::ConvertUToPtr, "OpConvertUToPtr", decodeAddress<Kind::Int, Kind::Pointer>},
      {Op::RoundFToTF32INTEL, "OpRoundFToTF32INTEL", decodeToTf32},
      {Op::ConvertFToBF16INTEL, "OpConvertFToBF16INTEL", decodeToBfloat},
      {Op::ConvertBF16ToFINTEL, "OpConvertBF16ToFINTEL", decodeFromBfloat},
      {Op::Bitcast, "OpBitcast", decodeBitcast},
  };
}

}  // namespace xetile::sim
