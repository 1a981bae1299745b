#pragma once

#include <cstddef>
#include <cstdint>

/// The part of the Level Zero API that we use, so that building needs no headers. Each name maps to the official one
/// by rule (`DeviceType::Gpu` is ZE_DEVICE_TYPE_GPU, `ModuleDesc` is ze_module_desc_t), and by that rule
/// test/levelzero/declarations.test.ts holds all of this file against the official headers.
namespace xetile::ze {

using DriverHandle = struct OpaqueDriver*;
using DeviceHandle = struct OpaqueDevice*;
using ContextHandle = struct OpaqueContext*;
using CommandQueueHandle = struct OpaqueCommandQueue*;
using CommandListHandle = struct OpaqueCommandList*;
using FenceHandle = struct OpaqueFence*;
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
  ContextDesc = 0xd,
  CommandQueueDesc = 0xe,
  CommandListDesc = 0xf,
  FenceDesc = 0x12,
  DeviceMemAllocDesc = 0x15,
  ModuleDesc = 0x1b,
  KernelDesc = 0x1d,
  DeviceIpVersionExt = 0x1000f,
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

using Init = Result(InitFlag);
using InitDrivers = Result(uint32_t* count, DriverHandle*, InitDriverTypeDesc*);
using DriverGet = Result(uint32_t* count, DriverHandle*);
using DriverGetProperties = Result(DriverHandle, DriverProperties*);

using DeviceGet = Result(DriverHandle, uint32_t* count, DeviceHandle*);
using DeviceGetProperties = Result(DeviceHandle, DeviceProperties*);
using DeviceGetComputeProperties = Result(DeviceHandle, DeviceComputeProperties*);
using DeviceGetModuleProperties = Result(DeviceHandle, DeviceModuleProperties*);
using DeviceGetCommandQueueGroupProperties = Result(DeviceHandle, uint32_t* count, CommandQueueGroupProperties*);

using ContextCreate = Result(DriverHandle, const ContextDesc*, ContextHandle*);
using ContextDestroy = Result(ContextHandle);
using ContextGetStatus = Result(ContextHandle);

using MemAllocDevice = Result(ContextHandle, const DeviceMemAllocDesc*, size_t size, size_t alignment, DeviceHandle,
                              void** address);
using MemFree = Result(ContextHandle, void* address);

using ModuleCreate = Result(ContextHandle, DeviceHandle, const ModuleDesc*, ModuleHandle*, ModuleBuildLogHandle*);
using ModuleDestroy = Result(ModuleHandle);
using ModuleBuildLogGetString = Result(ModuleBuildLogHandle, size_t* size, char* text);
using ModuleBuildLogDestroy = Result(ModuleBuildLogHandle);

using KernelCreate = Result(ModuleHandle, const KernelDesc*, KernelHandle*);
using KernelDestroy = Result(KernelHandle);
using KernelSetGroupSize = Result(KernelHandle, uint32_t x, uint32_t y, uint32_t z);
using KernelSetArgumentValue = Result(KernelHandle, uint32_t index, size_t size, const void* value);

using CommandQueueCreate = Result(ContextHandle, DeviceHandle, const CommandQueueDesc*, CommandQueueHandle*);
using CommandQueueDestroy = Result(CommandQueueHandle);
using CommandQueueExecuteCommandLists = Result(CommandQueueHandle, uint32_t count, CommandListHandle*, FenceHandle);

using CommandListCreate = Result(ContextHandle, DeviceHandle, const CommandListDesc*, CommandListHandle*);
using CommandListDestroy = Result(CommandListHandle);
using CommandListClose = Result(CommandListHandle);
using CommandListReset = Result(CommandListHandle);
using CommandListAppendMemoryCopy = Result(CommandListHandle, void* to, const void* from, size_t size,
                                           EventHandle signal, uint32_t waitCount, EventHandle* waits);
using CommandListAppendLaunchKernel = Result(CommandListHandle, KernelHandle, const GroupCount*, EventHandle signal,
                                             uint32_t waitCount, EventHandle* waits);

using FenceCreate = Result(CommandQueueHandle, const FenceDesc*, FenceHandle*);
using FenceDestroy = Result(FenceHandle);
using FenceHostSynchronize = Result(FenceHandle, uint64_t nanoseconds);
using FenceReset = Result(FenceHandle);

}  // namespace xetile::ze
