// SPV_INTEL_subgroup_matrix_multiply_accumulate, for the types of cl_intel_subgroup_matrix_multiply_accumulate.
#include "sim/ops/dpas.h"

#include <algorithm>

#include "sim/float_formats.h"
#include "sim/ops/ops.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

using enum spv::MatrixMultiplyAccumulateOperands;

/// The most columns of the result. A sub-group of 8 has only the first 8.
constexpr uint32_t kN = 16;
constexpr uint32_t kMaxM = 8;
constexpr uint32_t kMaxK = 32;
/// Each lane passes one column of B in this many 32-bit components.
constexpr uint32_t kComponentsOfB = 8;

/// Every input type is exact in a float, and so is a sum of 32 products of 8-bit integers.
using Floats = std::array<float, kN>;

float bitsToFloat(uint32_t bits) { return std::bit_cast<float>(bits); }
uint32_t floatToBits(float value) { return std::bit_cast<uint32_t>(value); }
float signedByteToFloat(uint32_t bits) { return static_cast<float>(static_cast<int32_t>(bits << 24) >> 24); }
float unsignedByteToFloat(uint32_t bits) { return static_cast<float>(static_cast<int32_t>(bits & 0xFF)); }

/// Each lane's element that starts at bit `shift`.
template <float (*toFloat)(uint32_t)>
Floats unpack(const Row& row, uint32_t shift) {
  Floats elements;
  for (uint32_t lane = 0; lane < kN; ++lane) elements[lane] = toFloat(row[lane] >> shift);
  return elements;
}

template <float (*toFloat)(uint32_t), auto round>
Row accumulateFloats(Row totals, const Floats& products) {
  for (uint32_t n = 0; n < kN; ++n) totals[n] = round(toFloat(totals[n]) + products[n]);
  return totals;
}

Row accumulateIntegers(Row totals, const Floats& products) {
  for (uint32_t n = 0; n < kN; ++n) totals[n] += static_cast<uint32_t>(static_cast<int32_t>(products[n]));
  return totals;
}

struct Accumulator {
  Kind kind;
  uint32_t bits;
  Row (*add)(Row totals, const Floats& products);
};

constexpr Accumulator kI32{Kind::Int, 32, accumulateIntegers};
constexpr Accumulator kF32{Kind::Float, 32, accumulateFloats<bitsToFloat, floatToBits>};
constexpr Accumulator kF16{Kind::Float, 16, accumulateFloats<halfToFloat, roundToHalf>};
constexpr Accumulator kBf16{Kind::Int, 16, accumulateFloats<bfloatToFloat, roundToBfloat>};

struct Format {
  uint32_t mask;
  uint32_t elementBits;
  Accumulator accumulator;
  Floats (*unpackA)(const Row&, uint32_t);
  Floats (*unpackB)(const Row&, uint32_t);

  uint32_t k() const { return kComponentsOfB * 32 / elementBits; }
  bool isTf32() const { return elementBits == 32; }
};

constexpr uint32_t kHalves = maskOf(MatrixAPackedFloat16INTEL, MatrixBPackedFloat16INTEL);
constexpr uint32_t kBfloats = maskOf(MatrixAPackedBFloat16INTEL, MatrixBPackedBFloat16INTEL);
constexpr auto kHalf = unpack<halfToFloat>;
constexpr auto kBfloat = unpack<bfloatToFloat>;
constexpr auto kSigned = unpack<signedByteToFloat>;
constexpr auto kUnsigned = unpack<unsignedByteToFloat>;

constexpr Format kFormats[] = {
    {kHalves, 16, kF32, kHalf, kHalf},
    {kHalves, 16, kF16, kHalf, kHalf},
    {kBfloats, 16, kF32, kBfloat, kBfloat},
    {maskOf(kBfloats, MatrixCBFloat16INTEL, MatrixResultBFloat16INTEL), 16, kBf16, kBfloat, kBfloat},
    {maskOf(MatrixATF32INTEL, MatrixBTF32INTEL), 32, kF32, unpack<bitsToFloat>, unpack<bitsToFloat>},
    {kBytes, 8, kI32, kUnsigned, kUnsigned},
    {maskOf(kBytes, MatrixASignedComponentsINTEL), 8, kI32, kSigned, kUnsigned},
    {maskOf(kBytes, MatrixBSignedComponentsINTEL), 8, kI32, kUnsigned, kSigned},
    {maskOf(kBytes, MatrixASignedComponentsINTEL, MatrixBSignedComponentsINTEL), 8, kI32, kSigned, kSigned},
};

/// Whether the hardware rounds or truncates the bits that tf32 lacks is unconfirmed.
void checkRounded(Subgroup& subgroup, RowId id, LaneMask lanes, const char* matrix) {
  const Row& row = subgroup.row(id);
  forEachLane(lanes & ~subgroup.undefined(id), [&](uint32_t lane) {
    const uint32_t truncated = row[lane] & ~kBitsBeyondTf32;
    if (truncated == row[lane] || std::isnan(bitsToFloat(truncated))) return;
    fault("lane ", lane, " passes an element of ", matrix, " that has not been rounded to tf32");
  });
}

struct MultiplyAccumulate {
  const Format* format;
  Value a, b, c;
  /// A row of A is spread over this many lanes. With tf32 that is half of them, so a component holds two rows.
  uint32_t lanesPerRow;
  uint32_t rowsPerComponent;

  void operator()(Subgroup& subgroup, const Value& result) const {
    subgroup.requireFull();
    std::array<Floats, kMaxK> rowsOfB;
    LaneMask undefinedColumns = 0;
    Floats* next = rowsOfB.data();
    for (const RowId packed : b.rows) {
      if (format->isTf32()) checkRounded(subgroup, packed, kAllLanes, "B");
      for (uint32_t shift = 0; shift < 32; shift += format->elementBits) {
        *next++ = format->unpackB(subgroup.row(packed), shift);
      }
      undefinedColumns |= subgroup.undefined(packed);
    }
    for (uint32_t m = 0; m < result.rows.size(); ++m) {
      const RowId rowOfA = a.rows[m / rowsPerComponent];
      const uint32_t first = m % rowsPerComponent * lanesPerRow;
      const LaneMask lanes = ((1U << lanesPerRow) - 1) << first;
      if (format->isTf32()) checkRounded(subgroup, rowOfA, lanes, "A");
      subgroup.row(result.rows[m]) =
          format->accumulator.add(subgroup.row(c.rows[m]), multiply(subgroup.row(rowOfA), first, rowsOfB));
      subgroup.undefined(result.rows[m]) =
          (subgroup.undefined(rowOfA) & lanes) != 0 ? kAllLanes : undefinedColumns | subgroup.undefined(c.rows[m]);
    }
  }

  /// Each lane from `first` on passes adjacent columns of A's row, the lowest in the lowest bits.
  Floats multiply(const Row& rowOfA, uint32_t first, const std::array<Floats, kMaxK>& rowsOfB) const {
    const uint32_t columnsPerLane = format->k() / lanesPerRow;
    Floats sums{};
    for (uint32_t column = 0; column < columnsPerLane; ++column) {
      const Floats factors = format->unpackA(rowOfA, column * format->elementBits);
      for (uint32_t lane = 0; lane < lanesPerRow; ++lane) {
        const Floats& rowOfB = rowsOfB[lane * columnsPerLane + column];
#pragma GCC unroll 16
        for (uint32_t n = 0; n < kN; ++n) sums[n] += factors[first + lane] * rowOfB[n];
      }
    }
    return sums;
  }
};

const Format& findFormat(uint32_t mask, const Type& result) {
  if (std::ranges::count(kFormats, mask, &Format::mask) == 0) unsupported("DPAS with the operand mask ", mask);
  for (const Format& format : kFormats) {
    if (format.mask == mask && result.holds(format.accumulator.kind, format.accumulator.bits, result.components))
      return format;
  }
  reject("these inputs cannot accumulate in ", result);
}

void decodeMultiplyAccumulate(Decoder& decoder) {
  decoder.require(spv::Capability::SubgroupMatrixMultiplyAccumulateINTEL);
  const Result result = decoder.result();
  computeDpas(decoder, result,
              {decoder.constant(32), decoder.value(), decoder.value(), decoder.value(result.type),
               decoder.hasOperand() ? decoder.literal() : 0});
}

}  // namespace

void computeDpas(Decoder& decoder, const Result& result, const DpasOperands& operands) {
  const auto& [k, a, b, c, mask] = operands;
  decoder.requireFixedSubgroupSize();
  const uint32_t n = decoder.kernel.subgroupSize;
  if (n != 8 && n != kN) reject("it needs sub-groups of 8 or 16, and they have ", n, " lanes");
  const Format& format = findFormat(mask, result.type);
  if (n == 8 && (format.isTf32() || format.accumulator.bits == 16)) {
    reject(format.isTf32() ? "tf32" : "a 16-bit accumulator", " needs sub-groups of 16");
  }

  const uint32_t m = result.type.components;
  if (!std::has_single_bit(m) || m > kMaxM) reject("M must be 1, 2, 4 or 8, and is ", m);
  if (k != format.k()) reject("K must be ", format.k(), " for these inputs, and is ", k);
  const uint32_t lanesPerRow = std::min(n, format.k());
  const uint32_t rowsPerComponent = n / lanesPerRow;
  const Kind kind = format.isTf32() ? Kind::Float : Kind::Int;
  const uint32_t bitsOfA = format.k() / lanesPerRow * format.elementBits;
  const uint32_t componentsOfA = (m + rowsPerComponent - 1) / rowsPerComponent;
  if (!a.type->holds(kind, bitsOfA, componentsOfA)) {
    reject("A must be ", componentsOfA, " of ", Type::scalar(kind, bitsOfA), ", and is ", *a.type);
  }
  if (!b.type->holds(kind, 32, kComponentsOfB))
    reject("B must be <8 x ", Type::scalar(kind, 32), ">, and is ", *b.type);
  decoder.compute(result, MultiplyAccumulate{&format, a, b, c, lanesPerRow, rowsPerComponent});
}

OpFamily dpasOps() {
  return {
      {Op::SubgroupMatrixMultiplyAccumulateINTEL, "OpSubgroupMatrixMultiplyAccumulateINTEL", decodeMultiplyAccumulate}};
}

}  // namespace xetile::sim
