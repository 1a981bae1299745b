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

enum class TypeKind : uint8_t { Scalar, Vector, Memref, Tile, Nbarrier };
enum class Element : uint8_t { I1, I8, U8, I16, I32, I64, Index, F16, Bf16, F32, F64, Tf32 };
enum class Dimension : uint8_t { X, Y, Z };
enum class Predicate : uint8_t { Eq, Ne, Slt, Sle, Sgt, Sge, Ult, Ule, Ugt, Uge };
enum class FloatPredicate : uint8_t { False, Oeq, Ogt, Oge, Olt, Ole, One, Ord, Ueq, Ugt, Uge, Ult, Ule, Une, Uno, True };
enum class CombiningKind : uint8_t { Add, Mul, Minsi, Minui, Maxsi, Maxui, And, Or, Xor, Minnumf, Maxnumf, Minimumf, Maximumf };
enum class AtomicKind : uint8_t { Addf, Addi, Assign, Maximumf, Maxs, Maxu, Minimumf, Mins, Minu, Mulf, Muli, Ori, Andi, Maxnumf, Minnumf, Xori };
enum class CacheHint : uint8_t { Cached, Uncached, Streaming, ReadInvalidate, WriteBack, WriteThrough };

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
  {"tf32", 4, true},
};

enum class Opcode : uint16_t {
  InitTile = 1,
  LoadTile = 2,
  StoreTile = 3,
  PrefetchTile = 4,
  UpdateTileOffset = 5,
  Load = 9,
  Store = 10,
  AtomicRmw = 11,
  TileMma = 6,
  TilePack = 7,
  TileUnpack = 8,
  Transpose = 12,
  Reduction = 13,
  Broadcast = 14,
  ConvertLayout = 15,
  ScfFor = 32,
  ScfIf = 33,
  ScfWhile = 34,
  GpuBlockId = 48,
  GpuGridDim = 49,
  GpuSubgroupId = 50,
  GpuThreadId = 51,
  GpuBlockDim = 52,
  GpuGlobalId = 53,
  GpuBarrier = 54,
  XegpuAllocNbarrier = 64,
  XegpuInitNbarrier = 65,
  XegpuNbarrierArrive = 66,
  XegpuNbarrierWait = 67,
  XegpuCompileHint = 68,
  MemrefDim = 80,
  MemrefAlloc = 81,
  MemrefLoad = 82,
  MemrefStore = 83,
  MemrefView = 84,
  MemrefSubview = 85,
  MemrefTranspose = 86,
  MemrefCast = 87,
  MemrefReinterpretCast = 88,
  MemrefExpandShape = 89,
  MemrefCollapseShape = 90,
  MemrefExtractAlignedPointerAsIndex = 91,
  MemrefExtractStridedMetadata = 92,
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
  ArithMinui = 139,
  ArithMaxui = 140,
  ArithCeildivsi = 141,
  ArithCeildivui = 142,
  ArithFloordivsi = 143,
  ArithAndi = 144,
  ArithOri = 145,
  ArithXori = 146,
  ArithShli = 147,
  ArithShrsi = 148,
  ArithShrui = 149,
  ArithAdduiExtended = 150,
  ArithMulsiExtended = 151,
  ArithMuluiExtended = 152,
  ArithAddf = 160,
  ArithSubf = 161,
  ArithMulf = 162,
  ArithDivf = 163,
  ArithRemf = 164,
  ArithMinimumf = 165,
  ArithMaximumf = 166,
  ArithMinnumf = 167,
  ArithMaxnumf = 168,
  ArithNegf = 169,
  ArithCmpf = 170,
  ArithSelect = 171,
  ArithExtsi = 176,
  ArithExtui = 177,
  ArithTrunci = 178,
  ArithExtf = 179,
  ArithTruncf = 180,
  ArithSitofp = 181,
  ArithUitofp = 182,
  ArithFptosi = 183,
  ArithFptoui = 184,
  ArithIndexCast = 185,
  ArithIndexCastui = 186,
  ArithBitcast = 187,
  MathAbsf = 192,
  MathCeil = 193,
  MathFloor = 194,
  MathTrunc = 195,
  MathRound = 196,
  MathRoundeven = 197,
  MathSqrt = 198,
  MathRsqrt = 199,
  MathCbrt = 200,
  MathExp = 201,
  MathExp2 = 202,
  MathExpm1 = 203,
  MathLog = 204,
  MathLog2 = 205,
  MathLog10 = 206,
  MathLog1p = 207,
  MathSin = 208,
  MathCos = 209,
  MathTan = 210,
  MathAsin = 211,
  MathAcos = 212,
  MathAtan = 213,
  MathSinh = 214,
  MathCosh = 215,
  MathTanh = 216,
  MathAsinh = 217,
  MathAcosh = 218,
  MathAtanh = 219,
  MathErf = 220,
  MathErfc = 221,
  MathIsnan = 222,
  MathIsinf = 223,
  MathIsfinite = 224,
  MathIsnormal = 225,
  MathCopysign = 226,
  MathPowf = 227,
  MathAtan2 = 228,
  MathFma = 229,
  MathClampf = 230,
  MathFpowi = 231,
  MathAbsi = 232,
  MathCtlz = 233,
  MathCttz = 234,
  MathCtpop = 235,
  MathIpowi = 236,
  VectorTranspose = 256,
  VectorBroadcast = 257,
  VectorShapeCast = 258,
  VectorMultiReduction = 259,
  VectorReduction = 260,
  VectorCreateMask = 261,
  VectorStep = 263,
  VectorExtract = 264,
  VectorInsert = 265,
  VectorExtractStridedSlice = 266,
  VectorInsertStridedSlice = 267,
};

/// Stands after one `case` for them all, so that a switch over Opcode can still be checked for a missing op.
#define XETILE_ELEMENTWISE_OPCODES \
  Opcode::ArithAddi: \
  case Opcode::ArithSubi: \
  case Opcode::ArithMuli: \
  case Opcode::ArithDivsi: \
  case Opcode::ArithDivui: \
  case Opcode::ArithRemsi: \
  case Opcode::ArithRemui: \
  case Opcode::ArithMinsi: \
  case Opcode::ArithMaxsi: \
  case Opcode::ArithCmpi: \
  case Opcode::ArithMinui: \
  case Opcode::ArithMaxui: \
  case Opcode::ArithCeildivsi: \
  case Opcode::ArithCeildivui: \
  case Opcode::ArithFloordivsi: \
  case Opcode::ArithAndi: \
  case Opcode::ArithOri: \
  case Opcode::ArithXori: \
  case Opcode::ArithShli: \
  case Opcode::ArithShrsi: \
  case Opcode::ArithShrui: \
  case Opcode::ArithAdduiExtended: \
  case Opcode::ArithMulsiExtended: \
  case Opcode::ArithMuluiExtended: \
  case Opcode::ArithAddf: \
  case Opcode::ArithSubf: \
  case Opcode::ArithMulf: \
  case Opcode::ArithDivf: \
  case Opcode::ArithRemf: \
  case Opcode::ArithMinimumf: \
  case Opcode::ArithMaximumf: \
  case Opcode::ArithMinnumf: \
  case Opcode::ArithMaxnumf: \
  case Opcode::ArithNegf: \
  case Opcode::ArithCmpf: \
  case Opcode::ArithSelect: \
  case Opcode::ArithExtsi: \
  case Opcode::ArithExtui: \
  case Opcode::ArithTrunci: \
  case Opcode::ArithExtf: \
  case Opcode::ArithTruncf: \
  case Opcode::ArithSitofp: \
  case Opcode::ArithUitofp: \
  case Opcode::ArithFptosi: \
  case Opcode::ArithFptoui: \
  case Opcode::ArithIndexCast: \
  case Opcode::ArithIndexCastui: \
  case Opcode::ArithBitcast: \
  case Opcode::MathAbsf: \
  case Opcode::MathCeil: \
  case Opcode::MathFloor: \
  case Opcode::MathTrunc: \
  case Opcode::MathRound: \
  case Opcode::MathRoundeven: \
  case Opcode::MathSqrt: \
  case Opcode::MathRsqrt: \
  case Opcode::MathCbrt: \
  case Opcode::MathExp: \
  case Opcode::MathExp2: \
  case Opcode::MathExpm1: \
  case Opcode::MathLog: \
  case Opcode::MathLog2: \
  case Opcode::MathLog10: \
  case Opcode::MathLog1p: \
  case Opcode::MathSin: \
  case Opcode::MathCos: \
  case Opcode::MathTan: \
  case Opcode::MathAsin: \
  case Opcode::MathAcos: \
  case Opcode::MathAtan: \
  case Opcode::MathSinh: \
  case Opcode::MathCosh: \
  case Opcode::MathTanh: \
  case Opcode::MathAsinh: \
  case Opcode::MathAcosh: \
  case Opcode::MathAtanh: \
  case Opcode::MathErf: \
  case Opcode::MathErfc: \
  case Opcode::MathIsnan: \
  case Opcode::MathIsinf: \
  case Opcode::MathIsfinite: \
  case Opcode::MathIsnormal: \
  case Opcode::MathCopysign: \
  case Opcode::MathPowf: \
  case Opcode::MathAtan2: \
  case Opcode::MathFma: \
  case Opcode::MathClampf: \
  case Opcode::MathFpowi: \
  case Opcode::MathAbsi: \
  case Opcode::MathCtlz: \
  case Opcode::MathCttz: \
  case Opcode::MathCtpop: \
  case Opcode::MathIpowi

}  // namespace xetile
