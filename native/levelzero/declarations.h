#pragma once

#include <cstddef>
#include <cstdint>

/// The types of the Level Zero API that we use, so that building needs no headers. Each name maps to the official one
/// by rule (`DeviceType::Gpu` is ZE_DEVICE_TYPE_GPU, `ModuleDesc` is ze_module_desc_t), and by that rule
/// test/levelzero/declarations.test.ts holds this file and functions.h against the official headers.
namespace xetile::ze {

using DriverHandle = struct OpaqueDriver*;
using DeviceHandle = struct OpaqueDevice*;
using ContextHandle = struct OpaqueContext*;
using CommandQueueHandle = struct OpaqueCommandQueue*;
using CommandListHandle = struct OpaqueCommandList*;
using FenceHandle = struct OpaqueFence*;
using EventPoolHandle = struct OpaqueEventPool*;
using EventHandle = struct OpaqueEvent*;
using ModuleHandle = struct OpaqueModule*;
using ModuleBuildLogHandle = struct OpaqueModuleBuildLog*;
using KernelHandle = struct OpaqueKernel*;

enum class Result : uint32_t {
  Success = 0,
  NotReady = 1,
  ErrorDeviceLost = 0x70000001,
  ErrorOutOfHostMemory = 0x70000002,
  ErrorOutOfDeviceMemory = 0x70000003,
  ErrorModuleBuildFailure = 0x70000004,
  ErrorModuleLinkFailure = 0x70000005,
  ErrorDeviceRequiresReset = 0x70000006,
  ErrorUninitialized = 0x78000001,
  ErrorUnsupportedFeature = 0x78000003,
  ErrorInvalidArgument = 0x78000004,
  ErrorUnsupportedSize = 0x78000009,
  ErrorInvalidKernelName = 0x78000011,
  ErrorInvalidGroupSizeDimension = 0x78000013,
  ErrorInvalidKernelArgumentIndex = 0x78000015,
  ErrorInvalidKernelArgumentSize = 0x78000016,
  ErrorInvalidModuleUnlinked = 0x78000018,
};

enum class StructureType : uint32_t {
  DriverProperties = 0x1,
  DeviceProperties = 0x3,
  DeviceComputeProperties = 0x4,
  DeviceModuleProperties = 0x5,
  CommandQueueGroupProperties = 0x6,
  DeviceMemoryProperties = 0x7,
  ContextDesc = 0xd,
  CommandQueueDesc = 0xe,
  CommandListDesc = 0xf,
  EventPoolDesc = 0x10,
  EventDesc = 0x11,
  FenceDesc = 0x12,
  DeviceMemAllocDesc = 0x15,
  HostMemAllocDesc = 0x16,
  ModuleDesc = 0x1b,
  KernelDesc = 0x1d,
  DeviceIpVersionExt = 0x1000f,
  RelaxedAllocationLimitsExpDesc = 0x20001,
  DeviceProperties12 = 0x20006,
  InitDriverTypeDesc = 0x20021,
};

enum class InitFlag : uint32_t {
  GpuOnly = 0x1,
};

enum class InitDriverTypeFlag : uint32_t {
  Gpu = 0x1,
};

enum class DeviceType : uint32_t {
  Gpu = 1,
};

enum class DevicePropertyFlag : uint32_t {
  Integrated = 0x1,
};

enum class DeviceModuleFlag : uint32_t {
  Fp16 = 0x1,
  Fp64 = 0x2,
};

enum class EventPoolFlag : uint32_t {
  HostVisible = 0x1,
  KernelTimestamp = 0x4,
};

enum class EventScopeFlag : uint32_t {
  Host = 0x4,
};

enum class RelaxedAllocationLimitsExpFlag : uint32_t {
  MaxSize = 0x1,
};

enum class CommandQueueGroupPropertyFlag : uint32_t {
  Compute = 0x1,
  Copy = 0x2,
};

enum class CommandQueueMode : uint32_t {
  Default = 0,
  Asynchronous = 2,
};

enum class ModuleFormat : uint32_t {
  IlSpirv = 0,
};

template <class... Flags>
constexpr uint32_t maskOf(Flags... flags) {
  return (static_cast<uint32_t>(flags) | ...);
}

inline constexpr const char* kRelaxedAllocationLimitsExpName = "ZE_experimental_relaxed_allocation_limits";

struct InitDriverTypeDesc {
  StructureType stype = StructureType::InitDriverTypeDesc;
  const void* pNext = nullptr;
  InitDriverTypeFlag flags = InitDriverTypeFlag::Gpu;
};

struct DriverProperties {
  StructureType stype = StructureType::DriverProperties;
  void* pNext = nullptr;
  uint8_t uuid[16]{};
  uint32_t driverVersion = 0;
};

struct DriverExtensionProperties {
  char name[256]{};
  uint32_t version = 0;
};

struct DeviceProperties {
  StructureType stype = StructureType::DeviceProperties;
  void* pNext = nullptr;
  DeviceType type = DeviceType::Gpu;
  uint32_t vendorId = 0;
  uint32_t deviceId = 0;
  uint32_t flags = 0;
  uint32_t subdeviceId = 0;
  uint32_t coreClockRate = 0;
  uint64_t maxMemAllocSize = 0;
  uint32_t maxHardwareContexts = 0;
  uint32_t maxCommandQueuePriority = 0;
  uint32_t numThreadsPerEU = 0;
  uint32_t physicalEUSimdWidth = 0;
  uint32_t numEUsPerSubslice = 0;
  uint32_t numSubslicesPerSlice = 0;
  uint32_t numSlices = 0;
  uint64_t timerResolution = 0;
  uint32_t timestampValidBits = 0;
  uint32_t kernelTimestampValidBits = 0;
  uint8_t uuid[16]{};
  char name[256]{};
};

struct DeviceIpVersionExt {
  StructureType stype = StructureType::DeviceIpVersionExt;
  const void* pNext = nullptr;
  uint32_t ipVersion = 0;
};

struct DeviceComputeProperties {
  StructureType stype = StructureType::DeviceComputeProperties;
  void* pNext = nullptr;
  uint32_t maxTotalGroupSize = 0;
  uint32_t maxGroupSizeX = 0;
  uint32_t maxGroupSizeY = 0;
  uint32_t maxGroupSizeZ = 0;
  uint32_t maxGroupCountX = 0;
  uint32_t maxGroupCountY = 0;
  uint32_t maxGroupCountZ = 0;
  uint32_t maxSharedLocalMemory = 0;
  uint32_t numSubGroupSizes = 0;
  uint32_t subGroupSizes[8]{};
};

struct DeviceModuleProperties {
  StructureType stype = StructureType::DeviceModuleProperties;
  void* pNext = nullptr;
  uint32_t spirvVersionSupported = 0;
  uint32_t flags = 0;
  uint32_t fp16flags = 0;
  uint32_t fp32flags = 0;
  uint32_t fp64flags = 0;
  uint32_t maxArgumentsSize = 0;
  uint32_t printfBufferSize = 0;
  uint8_t nativeKernelSupported[16]{};
};

struct DeviceMemoryProperties {
  StructureType stype = StructureType::DeviceMemoryProperties;
  void* pNext = nullptr;
  uint32_t flags = 0;
  uint32_t maxClockRate = 0;
  uint32_t maxBusWidth = 0;
  uint64_t totalSize = 0;
  char name[256]{};
};

struct CommandQueueGroupProperties {
  StructureType stype = StructureType::CommandQueueGroupProperties;
  void* pNext = nullptr;
  uint32_t flags = 0;
  size_t maxMemoryFillPatternSize = 0;
  uint32_t numQueues = 0;
};

struct ContextDesc {
  StructureType stype = StructureType::ContextDesc;
  const void* pNext = nullptr;
  uint32_t flags = 0;
};

struct CommandQueueDesc {
  StructureType stype = StructureType::CommandQueueDesc;
  const void* pNext = nullptr;
  uint32_t ordinal = 0;
  uint32_t index = 0;
  uint32_t flags = 0;
  CommandQueueMode mode = CommandQueueMode::Default;
  uint32_t priority = 0;
};

struct CommandListDesc {
  StructureType stype = StructureType::CommandListDesc;
  const void* pNext = nullptr;
  uint32_t commandQueueGroupOrdinal = 0;
  uint32_t flags = 0;
};

struct FenceDesc {
  StructureType stype = StructureType::FenceDesc;
  const void* pNext = nullptr;
  uint32_t flags = 0;
};

struct DeviceMemAllocDesc {
  StructureType stype = StructureType::DeviceMemAllocDesc;
  const void* pNext = nullptr;
  uint32_t flags = 0;
  uint32_t ordinal = 0;
};

struct HostMemAllocDesc {
  StructureType stype = StructureType::HostMemAllocDesc;
  const void* pNext = nullptr;
  uint32_t flags = 0;
};

/// The headers prefer a newer form, but Intel's driver refuses any other than this one.
struct RelaxedAllocationLimitsExpDesc {
  StructureType stype = StructureType::RelaxedAllocationLimitsExpDesc;
  const void* pNext = nullptr;
  RelaxedAllocationLimitsExpFlag flags = RelaxedAllocationLimitsExpFlag::MaxSize;
};

struct EventPoolDesc {
  StructureType stype = StructureType::EventPoolDesc;
  const void* pNext = nullptr;
  uint32_t flags = 0;
  uint32_t count = 0;
};

struct EventDesc {
  StructureType stype = StructureType::EventDesc;
  const void* pNext = nullptr;
  uint32_t index = 0;
  uint32_t signal = 0;
  uint32_t wait = 0;
};

struct KernelTimestampData {
  uint64_t kernelStart = 0;
  uint64_t kernelEnd = 0;
};

struct KernelTimestampResult {
  KernelTimestampData global;
  KernelTimestampData context;
};

struct ModuleDesc {
  StructureType stype = StructureType::ModuleDesc;
  const void* pNext = nullptr;
  ModuleFormat format{};
  size_t inputSize = 0;
  const void* pInputModule = nullptr;
  const char* pBuildFlags = nullptr;
  const void* pConstants = nullptr;
};

struct KernelDesc {
  StructureType stype = StructureType::KernelDesc;
  const void* pNext = nullptr;
  uint32_t flags = 0;
  const char* pKernelName = nullptr;
};

struct GroupCount {
  uint32_t groupCountX = 0;
  uint32_t groupCountY = 0;
  uint32_t groupCountZ = 0;
};

}  // namespace xetile::ze
