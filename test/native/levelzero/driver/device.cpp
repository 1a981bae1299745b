// Start-up, the devices and their contexts.
#include "device.h"

#include <algorithm>

#include "levelzero/intel_extensions.h"
#include "settings.h"
#include "sim/simulator.h"
#include "table.h"

namespace xetile::ze {
// The loader calls this itself.
using DriverGetApiVersion = Result(DriverHandle, uint32_t* version);
}  // namespace xetile::ze

namespace xetile::standin {
namespace {

using ze::intel::BlockArrayProperties;
using ze::intel::DotProductProperties;

constexpr uint32_t kIntel = 0x8086;

constexpr uint32_t version(uint32_t major, uint32_t minor) { return major << 16 | minor; }
constexpr uint32_t kApiWithInitDrivers = version(1, 10);

std::vector<Gpu> createGpus() {
  std::vector<Gpu> all;
  for (const std::string& name : settings().devices) {
    const Pose* const pose = findPose(name);
    if (pose == nullptr) misuse(ze::Result::ErrorUninitialized, "there is no device ", name, " to pose as");
    all.push_back({pose, sim::createSimulator(pose->target())});
  }
  if (all.empty()) throw Refusal{ze::Result::ErrorUninitialized};
  return all;
}

std::vector<Gpu>& gpus() {
  static auto* const all = new std::vector<Gpu>(createGpus());
  return *all;
}

/// Answers either of the two calls in which Level Zero lists things.
template <class Item>
void list(uint32_t* count, Item* room, const std::vector<Item>& items) {
  const auto available = static_cast<uint32_t>(items.size());
  const bool wantsItems = *count > 0 && room != nullptr;
  *count = wantsItems ? std::min(*count, available) : available;
  if (wantsItems) std::copy_n(items.begin(), *count, room);
}

/// An old driver passes over the extensions that it does not know.
template <class Extension>
Extension* findKnown(const void* next) {
  return settings().isOld ? nullptr : findChained<Extension>(next);
}

void init(ze::InitFlag) { gpus(); }

void getDrivers(uint32_t* count, ze::DriverHandle* drivers) {
  list(count, drivers, {reinterpret_cast<ze::DriverHandle>(&gpus())});
}

void initDrivers(uint32_t* count, ze::DriverHandle* drivers, ze::InitDriverTypeDesc*) { getDrivers(count, drivers); }

void getApiVersion(ze::DriverHandle, uint32_t* api) { *api = settings().isOld ? version(1, 1) : kApiWithInitDrivers; }

void getDriverProperties(ze::DriverHandle, ze::DriverProperties* properties) {
  properties->driverVersion = settings().isOld ? 0x0101'0000 + 20000 : 0x0103'0000 + 39000;
}

void getExtensions(ze::DriverHandle, uint32_t* count, ze::DriverExtensionProperties* room) {
  std::vector<ze::DriverExtensionProperties> extensions{{"ZE_extension_float_atomics", version(1, 0)}};
  if (!settings().isOld) extensions.push_back({"ZE_experimental_relaxed_allocation_limits", version(1, 0)});
  list(count, room, extensions);
}

void getDevices(ze::DriverHandle, uint32_t* count, ze::DeviceHandle* room) {
  std::vector<ze::DeviceHandle> handles;
  for (Gpu& gpu : gpus()) handles.push_back(reinterpret_cast<ze::DeviceHandle>(&gpu));
  list(count, room, handles);
}

void getDeviceProperties(ze::DeviceHandle device, ze::DeviceProperties* properties) {
  const Pose& pose = *gpuOf(device).pose;
  const bool countsTicks = properties->stype == ze::StructureType::DeviceProperties12 && !settings().isOld;
  *properties = {
      .stype = properties->stype,
      .pNext = properties->pNext,
      .vendorId = kIntel,
      .deviceId = pose.deviceId,
      .flags = pose.isIntegrated ? maskOf(ze::DevicePropertyFlag::Integrated) : 0,
      .maxMemAllocSize = kMaxAllocationBytes,
      .numEUsPerSubslice = 8,
      .numSubslicesPerSlice = 4,
      .numSlices = 5,
      .timerResolution = countsTicks ? kTicksPerSecond : 1'000'000'000 / kTicksPerSecond,
      .timestampValidBits = std::max(pose.timestampBits, 36U),
      .kernelTimestampValidBits = pose.timestampBits,
      .uuid = {0x86, 0x80, static_cast<uint8_t>(&gpuOf(device) - gpus().data())},
  };
  std::ranges::copy(concat("Stand-in for ", pose.name), properties->name);
  if (auto* ip = findKnown<ze::DeviceIpVersionExt>(properties->pNext)) ip->ipVersion = pose.ipVersion;
  if (auto* blocks = findKnown<BlockArrayProperties>(properties->pNext)) {
    blocks->flags = pose.hasBlockIo ? BlockArrayProperties::kLoad | BlockArrayProperties::kStore : 0;
  }
}

void getComputeProperties(ze::DeviceHandle device, ze::DeviceComputeProperties* properties) {
  const Pose& pose = *gpuOf(device).pose;
  *properties = {
      .pNext = properties->pNext,
      .maxTotalGroupSize = pose.maxGroupSize,
      .maxGroupSizeX = pose.maxGroupSize,
      .maxGroupSizeY = pose.maxGroupSize,
      .maxGroupSizeZ = pose.maxGroupSize,
      .maxGroupCountX = UINT32_MAX,
      .maxGroupCountY = UINT32_MAX,
      .maxGroupCountZ = settings().isOld ? UINT16_MAX : UINT32_MAX,
      .maxSharedLocalMemory = pose.slmKilobytes << 10,
  };
  // Largest first, since the specification promises no order.
  for (uint32_t size = 32; size >= pose.subgroupSize; size /= 2) {
    properties->subGroupSizes[properties->numSubGroupSizes++] = size;
  }
}

void getModuleProperties(ze::DeviceHandle device, ze::DeviceModuleProperties* properties) {
  constexpr uint32_t kDp4a = 0x1;
  const Pose& pose = *gpuOf(device).pose;
  properties->spirvVersionSupported = version(1, settings().isOld ? 2 : 4);
  properties->flags = maskOf(ze::DeviceModuleFlag::Fp16) | (pose.hasF64 ? maskOf(ze::DeviceModuleFlag::Fp64) : 0);
  if (auto* dotProduct = findKnown<DotProductProperties>(properties->pNext)) {
    dotProduct->flags = kDp4a | (pose.hasDpas ? DotProductProperties::kDpas : 0);
  }
}

void getMemoryProperties(ze::DeviceHandle, uint32_t* count, ze::DeviceMemoryProperties* room) {
  list(count, room, {{.totalSize = kMemoryBytes}});
}

void getQueueGroups(ze::DeviceHandle, uint32_t* count, ze::CommandQueueGroupProperties* room) {
  using enum ze::CommandQueueGroupPropertyFlag;
  list(count, room, {{.flags = maskOf(Copy), .numQueues = 1}, {.flags = maskOf(Copy, Compute), .numQueues = 1}});
}

void createContext(ze::DriverHandle, const ze::ContextDesc*, ze::ContextHandle* handle) {
  publish(std::make_shared<Context>(), handle);
}

void getContextStatus(ze::ContextHandle context) { lookUpUsable(context); }

}  // namespace

Gpu& gpuOf(ze::DeviceHandle handle) {
  for (Gpu& gpu : gpus()) {
    if (handle == reinterpret_cast<ze::DeviceHandle>(&gpu)) return gpu;
  }
  misuse(ze::Result::ErrorInvalidArgument, "not a device of this driver");
}

void refuseIfLost(Context& context) {
  if (!context.loss.requested()) return;
  progress().wait(driverMutex(), [&] { return context.busyQueues == 0; });
  context.unfinished = 0;
  throw Refusal{ze::Result::ErrorDeviceLost};
}

std::shared_ptr<Context> lookUpUsable(ze::ContextHandle handle) {
  auto context = lookUp<Context>(handle);
  refuseIfLost(*context);
  return context;
}

void loseAllContexts() {
  for (const auto& [handle, entry] : liveObjects()) {
    if (auto* const context = dynamic_cast<Context*>(entry.object.get())) context->loss.request();
  }
  progress().notify_all();
  progress().wait(driverMutex(),
                  [] { return !hasContext([](const Context& context) { return context.busyQueues > 0; }); });
}

bool hasContext(bool (*matches)(const Context&)) {
  return std::ranges::any_of(liveObjects(), [&](const auto& pair) {
    const auto* const context = dynamic_cast<const Context*>(pair.second.object.get());
    return context != nullptr && matches(*context);
  });
}

std::condition_variable_any& progress() {
  static auto* const instance = new std::condition_variable_any;
  return *instance;
}

XETILE_TABLE(zeGetGlobal) {
  XETILE_SLOT(0, Init, init);
  // An older loader's table ends before this slot.
  if (loaderVersion >= kApiWithInitDrivers && !settings().isOld) XETILE_SLOT(1, InitDrivers, initDrivers);
}

XETILE_TABLE(zeGetDriver) {
  XETILE_SLOT(0, DriverGet, getDrivers);
  XETILE_SLOT(1, DriverGetApiVersion, getApiVersion);
  XETILE_SLOT(2, DriverGetProperties, getDriverProperties);
  XETILE_SLOT(4, DriverGetExtensionProperties, getExtensions);
}

XETILE_TABLE(zeGetDevice) {
  XETILE_SLOT(0, DeviceGet, getDevices);
  XETILE_SLOT(2, DeviceGetProperties, getDeviceProperties);
  XETILE_SLOT(3, DeviceGetComputeProperties, getComputeProperties);
  XETILE_SLOT(4, DeviceGetModuleProperties, getModuleProperties);
  XETILE_SLOT(5, DeviceGetCommandQueueGroupProperties, getQueueGroups);
  XETILE_SLOT(6, DeviceGetMemoryProperties, getMemoryProperties);
}

XETILE_TABLE(zeGetContext) {
  XETILE_SLOT(0, ContextCreate, createContext);
  XETILE_SLOT(1, ContextDestroy, (destroy<Context, ze::ContextHandle>));
  XETILE_SLOT(2, ContextGetStatus, getContextStatus);
}

}  // namespace xetile::standin
