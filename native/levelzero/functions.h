#pragma once

#include "levelzero/declarations.h"

/// The signatures of the Level Zero functions that we call. `Init` is that of zeInit.
namespace xetile::ze {

using Init = Result(InitFlag);
using InitDrivers = Result(uint32_t* count, DriverHandle*, InitDriverTypeDesc*);
using DriverGet = Result(uint32_t* count, DriverHandle*);
using DriverGetProperties = Result(DriverHandle, DriverProperties*);
using DriverGetExtensionProperties = Result(DriverHandle, uint32_t* count, DriverExtensionProperties*);

using DeviceGet = Result(DriverHandle, uint32_t* count, DeviceHandle*);
using DeviceGetProperties = Result(DeviceHandle, DeviceProperties*);
using DeviceGetComputeProperties = Result(DeviceHandle, DeviceComputeProperties*);
using DeviceGetModuleProperties = Result(DeviceHandle, DeviceModuleProperties*);
using DeviceGetMemoryProperties = Result(DeviceHandle, uint32_t* count, DeviceMemoryProperties*);
using DeviceGetCommandQueueGroupProperties = Result(DeviceHandle, uint32_t* count, CommandQueueGroupProperties*);

using ContextCreate = Result(DriverHandle, const ContextDesc*, ContextHandle*);
using ContextDestroy = Result(ContextHandle);
using ContextGetStatus = Result(ContextHandle);

using MemAllocDevice = Result(ContextHandle, const DeviceMemAllocDesc*, size_t size, size_t alignment, DeviceHandle,
                              void** address);
using MemAllocHost = Result(ContextHandle, const HostMemAllocDesc*, size_t size, size_t alignment, void** address);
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
using CommandListAppendBarrier = Result(CommandListHandle, EventHandle signal, uint32_t waitCount, EventHandle* waits);
using CommandListAppendMemoryFill = Result(CommandListHandle, void* to, const void* pattern, size_t patternSize,
                                           size_t size, EventHandle signal, uint32_t waitCount, EventHandle* waits);
using CommandListAppendMemoryCopy = Result(CommandListHandle, void* to, const void* from, size_t size,
                                           EventHandle signal, uint32_t waitCount, EventHandle* waits);
using CommandListAppendLaunchKernel = Result(CommandListHandle, KernelHandle, const GroupCount*, EventHandle signal,
                                             uint32_t waitCount, EventHandle* waits);

using FenceCreate = Result(CommandQueueHandle, const FenceDesc*, FenceHandle*);
using FenceDestroy = Result(FenceHandle);
using FenceHostSynchronize = Result(FenceHandle, uint64_t nanoseconds);
using FenceReset = Result(FenceHandle);

using EventPoolCreate = Result(ContextHandle, const EventPoolDesc*, uint32_t count, DeviceHandle*, EventPoolHandle*);
using EventPoolDestroy = Result(EventPoolHandle);
using EventCreate = Result(EventPoolHandle, const EventDesc*, EventHandle*);
using EventDestroy = Result(EventHandle);
using EventHostReset = Result(EventHandle);
using EventQueryKernelTimestamp = Result(EventHandle, KernelTimestampResult*);

}  // namespace xetile::ze
