// SPV_INTEL_subgroup_matrix_multiply_accumulate, for the types of cl_intel_subgroup_matrix_multiply_accumulate.
#include <algorithm>

#include "sim/float_formats.h"
#include "sim/ops/ops.h"
#include "sim/subgroup.h"

namespace xetile::sim {
namespace {

using enum spv::MatrixMultiplyAccumulateOperands;

constexpr uint32_t kN = 16;
constexpr uint32_t kMaxM = 8;
constexpr uint32_t kMaxK = 32;
/// Each lane passes one column of B in this many 32-bit components.
constexpr uint32_t kComponentsOfB = 8;

/// Every input type is exact in a float, and so is a sum of 32 products of 8-bit integers.
using Floats = std::array<float, kN>;

float signedByteToFloat(uint32_t bits) { return static_cast<float>(static_cast<int32_t>(bits << 24) >> 24); }
float unsignedByteToFloat(uint32_t bits) { return static_cast<float>(static_cast<int32_t>(bits & 0xFF)); }

/// Each lane's element that starts at bit `shift`.
template <float (*toFloat)(uint32_t)>
Floats unpack(const Row& row, uint32_t shift) {
  Floats elements;
  for (uint32_t lane = 0; lane < kN; ++lane) elements[lane] = toFloat(row[lane] >> shift);
  return elements;
}

struct Format {
  uint32_t mask;
  uint32_t elementBits;
  Kind accumulator;
  Floats (*unpackA)(const Row&, uint32_t);
  Floats (*unpackB)(const Row&, uint32_t);

  uint32_t k() const { return kComponentsOfB * 32 / elementBits; }
};

constexpr uint32_t kBytes = maskOf(MatrixAPackedInt8INTEL, MatrixBPackedInt8INTEL);
constexpr auto kSigned = unpack<signedByteToFloat>;
constexpr auto kUnsigned = unpack<unsignedByteToFloat>;

constexpr Format kFormats[] = {
    {maskOf(MatrixAPackedFloat16INTEL, MatrixBPackedFloat16INTEL), 16, Kind::Float, unpack<halfToFloat>,
     unpack<halfToFloat>},
    {maskOf(MatrixAPackedBFloat16INTEL, MatrixBPackedBFloat16INTEL), 16, Kind::Float, unpack<bfloatToFloat>,
     unpack<bfloatToFloat>},
    {kBytes, 8, Kind::Int, kUnsigned, kUnsigned},
    {maskOf(kBytes, MatrixASignedComponentsINTEL), 8, Kind::Int, kSigned, kUnsigned},
    {maskOf(kBytes, MatrixBSignedComponentsINTEL), 8, Kind::Int, kUnsigned, kSigned},
    {maskOf(kBytes, MatrixASignedComponentsINTEL, MatrixBSignedComponentsINTEL), 8, Kind::Int, kSigned, kSigned},
};

struct MultiplyAccumulate {
  const Format* format;
  Value a, b, c;

  void operator()(Subgroup& subgroup, const Value& result) const {
    subgroup.requireFull();
    std::array<Floats, kMaxK> rowsOfB;
    LaneMask undefinedColumns = 0;
    Floats* next = rowsOfB.data();
    for (const RowId packed : b.rows) {
      for (uint32_t shift = 0; shift < 32; shift += format->elementBits) {
        *next++ = format->unpackB(subgroup.row(packed), shift);
      }
      undefinedColumns |= subgroup.undefined(packed);
    }
    for (size_t m = 0; m < result.rows.size(); ++m) {
      subgroup.row(result.rows[m]) = accumulate(subgroup.row(c.rows[m]), multiply(subgroup.row(a.rows[m]), rowsOfB));
      subgroup.undefined(result.rows[m]) =
          subgroup.undefined(a.rows[m]) != 0 ? kAllLanes : undefinedColumns | subgroup.undefined(c.rows[m]);
    }
  }

  /// Each lane passes adjacent columns of A's row, the lowest in the lowest bits.
  Floats multiply(const Row& rowOfA, const std::array<Floats, kMaxK>& rowsOfB) const {
    const uint32_t columnsPerLane = format->k() / kN;
    Floats sums{};
    for (uint32_t column = 0; column < columnsPerLane; ++column) {
      const Floats factors = format->unpackA(rowOfA, column * format->elementBits);
      for (uint32_t lane = 0; lane < kN; ++lane) {
        const Floats& rowOfB = rowsOfB[lane * columnsPerLane + column];
#pragma GCC unroll 16
        for (uint32_t n = 0; n < kN; ++n) sums[n] += factors[lane] * rowOfB[n];
      }
    }
    return sums;
  }

  Row accumulate(Row totals, const Floats& products) const {
    if (format->accumulator == Kind::Int) {
      for (uint32_t n = 0; n < kN; ++n) totals[n] += static_cast<uint32_t>(static_cast<int32_t>(products[n]));
    } else {
      for (uint32_t n = 0; n < kN; ++n)
        totals[n] = std::bit_cast<uint32_t>(std::bit_cast<float>(totals[n]) + products[n]);
    }
    return totals;
  }
};

void decodeMultiplyAccumulate(Decoder& decoder) {
  decoder.require(spv::Capability::SubgroupMatrixMultiplyAccumulateINTEL);
  decoder.requireFixedSubgroupSize();
  if (decoder.kernel.subgroupSize != kN) unsupported("DPAS for sub-groups of ", decoder.kernel.subgroupSize);
  const Result result = decoder.result();
  const uint64_t k = decoder.constant(32);
  const Value a = decoder.value();
  const Value b = decoder.value();
  const Value c = decoder.value(result.type);
  const uint32_t mask = decoder.hasOperand() ? decoder.literal() : 0;

  const Format* format = std::ranges::find(kFormats, mask, &Format::mask);
  if (format == std::end(kFormats)) unsupported("DPAS with the operand mask ", mask);
  if (result.type.holds(Kind::Float) && result.type.bits == 16) unsupported("DPAS with an f16 accumulator");
  const uint32_t m = result.type.components;
  if (!std::has_single_bit(m) || m > kMaxM) reject("M must be 1, 2, 4 or 8, and is ", m);
  if (k != format->k()) reject("K must be ", format->k(), " for these inputs, and is ", k);
  if (!result.type.holds(format->accumulator, 32, m)) reject("these inputs cannot accumulate in ", result.type);
  if (!a.type->holds(Kind::Int, 16, m)) reject("A must be ", m, " of i16, and is ", *a.type);
  if (!b.type->holds(Kind::Int, 32, kComponentsOfB)) reject("B must be <8 x i32>, and is ", *b.type);
  decoder.compute(result, MultiplyAccumulate{format, a, b, c});
}

}  // namespace

OpFamily dpasOps() {
  return {
      {Op::SubgroupMatrixMultiplyAccumulateINTEL, "OpSubgroupMatrixMultiplyAccumulateINTEL", decodeMultiplyAccumulate}};
}

}  // namespace xetile::sim
