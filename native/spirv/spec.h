#pragma once

#include <cstdint>

/// The numbers of the SPIR-V specification that the emitter and the simulator use, and all that those two share.
namespace xetile::spv {

inline constexpr uint32_t kMagic = 0x07230203;

enum class Op : uint32_t {
  Undef = 1,
  Name = 5,
  Extension = 10,
  ExtInstImport = 11,
  ExtInst = 12,
  MemoryModel = 14,
  EntryPoint = 15,
  ExecutionMode = 16,
  Capability = 17,
  TypeVoid = 19,
  TypeBool = 20,
  TypeInt = 21,
  TypeFloat = 22,
  TypeVector = 23,
  TypeArray = 28,
  TypePointer = 32,
  TypeFunction = 33,
  ConstantTrue = 41,
  ConstantFalse = 42,
  Constant = 43,
  ConstantComposite = 44,
  ConstantNull = 46,
  Function = 54,
  FunctionParameter = 55,
  FunctionEnd = 56,
  Variable = 59,
  Load = 61,
  Store = 62,
  AccessChain = 65,
  InBoundsAccessChain = 66,
  PtrAccessChain = 67,
  InBoundsPtrAccessChain = 70,
  Decorate = 71,
  VectorShuffle = 79,
  CompositeConstruct = 80,
  CompositeExtract = 81,
  CompositeInsert = 82,
  UConvert = 113,
  SConvert = 114,
  FConvert = 115,
  Bitcast = 124,
  IAdd = 128,
  FAdd = 129,
  ISub = 130,
  IMul = 132,
  FMul = 133,
  UDiv = 134,
  SDiv = 135,
  UMod = 137,
  SRem = 138,
  LogicalOr = 166,
  LogicalAnd = 167,
  LogicalNot = 168,
  Select = 169,
  IEqual = 170,
  INotEqual = 171,
  ULessThan = 176,
  SLessThan = 177,
  ShiftRightLogical = 194,
  ShiftRightArithmetic = 195,
  ShiftLeftLogical = 196,
  BitwiseOr = 197,
  BitwiseAnd = 199,
  ControlBarrier = 224,
  Phi = 245,
  LoopMerge = 246,
  SelectionMerge = 247,
  Label = 248,
  Branch = 249,
  BranchConditional = 250,
  Return = 253,
  GroupBroadcast = 263,
  SubgroupShuffleINTEL = 5571,
  ConvertFToBF16INTEL = 6116,
  ConvertBF16ToFINTEL = 6117,
  ControlBarrierArriveINTEL = 6142,
  ControlBarrierWaitINTEL = 6143,
  Subgroup2DBlockLoadINTEL = 6231,
  Subgroup2DBlockLoadTransformINTEL = 6232,
  Subgroup2DBlockLoadTransposeINTEL = 6233,
  Subgroup2DBlockPrefetchINTEL = 6234,
  Subgroup2DBlockStoreINTEL = 6235,
  SubgroupMatrixMultiplyAccumulateINTEL = 6237,
};

enum class Capability : uint32_t {
  Addresses = 4,
  Kernel = 6,
  Vector16 = 7,
  Float16 = 9,
  Float64 = 10,
  Int64 = 11,
  Groups = 18,
  Int16 = 22,
  Int8 = 39,
  SubgroupDispatch = 58,
  SubgroupShuffleINTEL = 5568,
  BFloat16ConversionINTEL = 6115,
  SplitBarrierINTEL = 6141,
  Subgroup2DBlockIOINTEL = 6228,
  Subgroup2DBlockTransformINTEL = 6229,
  Subgroup2DBlockTransposeINTEL = 6230,
  SubgroupMatrixMultiplyAccumulateINTEL = 6236,
};

enum class AddressingModel : uint32_t {
  Physical64 = 2,
};

enum class MemoryModel : uint32_t {
  OpenCL = 2,
};

enum class ExecutionModel : uint32_t {
  Kernel = 6,
};

enum class ExecutionMode : uint32_t {
  LocalSize = 17,
  ContractionOff = 31,
  SubgroupSize = 35,
};

enum class StorageClass : uint32_t {
  Input = 1,
  Workgroup = 4,
  CrossWorkgroup = 5,
  Function = 7,
};

enum class Decoration : uint32_t {
  BuiltIn = 11,
  Constant = 22,
  Alignment = 44,
};

enum class BuiltIn : uint32_t {
  NumWorkgroups = 24,
  WorkgroupId = 26,
  LocalInvocationId = 27,
  SubgroupId = 40,
  SubgroupLocalInvocationId = 41,
};

enum class Scope : uint32_t {
  CrossDevice = 0,
  Device = 1,
  Workgroup = 2,
  Subgroup = 3,
  Invocation = 4,
};

enum class MemorySemantics : uint32_t {
  None = 0x0000,
  Acquire = 0x0002,
  Release = 0x0004,
  AcquireRelease = 0x0008,
  SequentiallyConsistent = 0x0010,
  SubgroupMemory = 0x0080,
  WorkgroupMemory = 0x0100,
  CrossWorkgroupMemory = 0x0200,
};

enum class MemoryAccess : uint32_t {
  Aligned = 0x0002,
};

enum class LoopControl : uint32_t {
  None = 0x0000,
  DontUnroll = 0x0002,
};

enum class MatrixMultiplyAccumulateOperands : uint32_t {
  MatrixASignedComponentsINTEL = 0x1,
  MatrixBSignedComponentsINTEL = 0x2,
  MatrixAPackedInt8INTEL = 0x10,
  MatrixBPackedInt8INTEL = 0x20,
  MatrixAPackedFloat16INTEL = 0x400,
  MatrixBPackedFloat16INTEL = 0x800,
  MatrixAPackedBFloat16INTEL = 0x1000,
  MatrixBPackedBFloat16INTEL = 0x2000,
};

/// Instructions of the OpenCL.std set.
enum class OpenClStd : uint32_t {
  fma = 26,
  s_max = 156,
  s_min = 158,
  u_min = 159,
};

}  // namespace xetile::spv
