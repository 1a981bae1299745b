// Conversions between widths and formats, and OpBitcast.
#include "sim/float_formats.h"
#include "sim/ops/lanewise.h"
#include "sim/ops/ops.h"

namespace xetile::sim {
namespace {

uint64_t zeroExtend(uint64_t bits, uint32_t, uint32_t) { return bits; }
uint64_t extendSign(uint64_t bits, uint32_t from, uint32_t) { return signExtend(bits, from); }
uint64_t resizeFloat(uint64_t bits, uint32_t from, uint32_t to) { return encodeFloat(decodeFloat(bits, from), to); }

template <Kind kind, uint64_t (*convert)(uint64_t bits, uint32_t from, uint32_t to)>
void decodeResize(Decoder& decoder) {
  const Result result = decoder.result();
  expectResult(result, kind);
  const Value source = decoder.value(kind, result.type.components);
  const uint32_t from = source.type->bits;
  const uint32_t to = result.type.bits;
  if (from == to) reject("the width must change, and both sides are ", result.type);
  computeLanewise(decoder, result, [=](uint64_t bits) { return convert(bits, from, to); }, source);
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
      {Op::UConvert, "OpUConvert", decodeResize<Kind::Int, zeroExtend>},
      {Op::SConvert, "OpSConvert", decodeResize<Kind::Int, extendSign>},
      {Op::FConvert, "OpFConvert", decodeResize<Kind::Float, resizeFloat>},
      {Op::ConvertFToBF16INTEL, "OpConvertFToBF16INTEL", decodeToBfloat},
      {Op::ConvertBF16ToFINTEL, "OpConvertBF16ToFINTEL", decodeFromBfloat},
      {Op::Bitcast, "OpBitcast", decodeBitcast},
  };
}

}  // namespace xetile::sim
