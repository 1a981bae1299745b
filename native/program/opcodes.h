// Written by `npm run generate` from lib/ir/ops/. Do not edit.
// clang-format off
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace xetile {

inline constexpr std::string_view kOpListMagic = "XTOL";
inline constexpr uint64_t kOpListVersion = 1;
inline constexpr int64_t kDynamic = -1;
inline constexpr int64_t kFloatLiterals = 1;
inline constexpr int64_t kIntegerLiterals = 0;
inline constexpr int64_t kMaxVectorElements = 16777216;
inline constexpr size_t kMaxRank = 16;
inline constexpr size_t kMaxNesting = 64;
inline constexpr uint32_t kMaxSubgroups = 1024;

enum class TypeKind : uint8_t { Scalar, Vector, Memref, Tile };
enum class Element : uint8_t { I1, I8, U8, I16, I32, I64, Index, F16, Bf16, F32, F64 };
enum class Dimension : uint8_t { X, Y, Z };
enum class Predicate : uint8_t { Eq, Ne, Slt, Sle, Sgt, Sge, Ult, Ule, Ugt, Uge };

struct ElementInfo { const char* name; size_t bytes; bool isFloat; };
inline constexpr ElementInfo kElements[] = {
  {"i1", 1, false},
  {"i8", 1, false},
  {"u8", 1, false},
  {"i16", 2, false},
  {"i32", 4, false},
  {"i64", 8, false},
  {"index", 8, false},
  {"f16", 2, true},
  {"bf16", 2, true},
  {"f32", 4, true},
  {"f64", 8, true},
};

enum class Opcode : uint16_t {
  InitTile = 1,
  LoadTile = 2,
  StoreTile = 3,
  PrefetchTile = 4,
  UpdateTileOffset = 5,
  TileMma = 6,
  TilePack = 7,
  TileUnpack = 8,
  ScfFor = 32,
  ScfIf = 33,
  GpuBlockId = 48,
  GpuGridDim = 49,
  GpuSubgroupId = 50,
  MemrefDim = 80,
  ArithConstant = 128,
  ArithAddi = 129,
  ArithSubi = 130,
  ArithMuli = 131,
  ArithDivsi = 132,
  ArithDivui = 133,
  ArithRemsi = 134,
  ArithRemui = 135,
  ArithMinsi = 136,
  ArithMaxsi = 137,
  ArithCmpi = 138,
};

}  // namespace xetile
