// Start-up, the one device and its contexts.
#include "device.h"

#include <algorithm>
#include <cstdlib>

#include "levelzero/intel_extensions.h"
#include "sim/simulator.h"
#include "table.h"

namespace xetile::ze {
// The loader calls these itself.
using DriverGetApiVersion = Result(DriverHandle, uint32_t* version);
using DriverGetExtensionProperties = Result(DriverHandle, uint32_t* count, void* properties);
}  // namespace xetile::ze

namespace xetile::standin {
namespace {

constexpr uint32_t kIntel = 0x8086;
constexpr uint32_t kApiWithInitDrivers = (1 << 16) | 10;

constexpr uint32_t ip(uint32_t major, uint32_t minor, uint32_t revision) {
  return major << 22 | minor << 14 | revision;
}

/// There is one driver and one device, so any address will do for their handles.
template <class Handle>
void listOne(uint32_t* count, Handle* handles) {
  static uint64_t identity = 0;
  if (*count > 0 && handles != nullptr) handles[0] = reinterpret_cast<Handle>(&identity);
  *count = 1;
}

/// Null unless the chain that begins at `next` has this extension.
template <class Extension>
Extension* findChained(const void* next) {
  while (next != nullptr) {
    auto* const link = static_cast<Extension*>(const_cast<void*>(next));
    if (link->stype == Extension{}.stype) return link;
    next = link->pNext;
  }
  return nullptr;
}

void init(ze::InitFlag) { pose(); }

void initDrivers(uint32_t* count, ze::DriverHandle* drivers, ze::InitDriverTypeDesc*) {
  pose();
  listOne(count, drivers);
}

void getDrivers(uint32_t* count, ze::DriverHandle* drivers) { listOne(count, drivers); }
void getApiVersion(ze::DriverHandle, uint32_t* version) { *version = kApiWithInitDrivers; }
void getDriverProperties(ze::DriverHandle, ze::DriverProperties* properties) { properties->driverVersion = 1; }
void getExtensions(ze::DriverHandle, uint32_t* count, void*) { *count = 0; }
void getDevices(ze::DriverHandle, uint32_t* count, ze::DeviceHandle* devices) { listOne(count, devices); }

void getDeviceProperties(ze::DeviceHandle, ze::DeviceProperties* properties) {
  using ze::intel::BlockArrayProperties;
  *properties = {.pNext = properties->pNext,
                 .type = ze::DeviceType::Gpu,
                 .vendorId = kIntel,
                 .deviceId = pose().deviceId,
                 .maxMemAllocSize = kMaxAllocationBytes};
  std::ranges::copy("Stand-in for " + pose().target.name, properties->name);
  if (auto* version = findChained<ze::DeviceIpVersionExt>(properties->pNext)) version->ipVersion = pose().ipVersion;
  if (auto* blocks = findChained<BlockArrayProperties>(properties->pNext)) {
    blocks->flags = pose().target.hasBlockIo ? BlockArrayProperties::kLoad | BlockArrayProperties::kStore : 0;
  }
}

void getComputeProperties(ze::DeviceHandle, ze::DeviceComputeProperties* properties) {
  *properties = {.pNext = properties->pNext,
                 .maxTotalGroupSize = pose().target.maxGroupSize,
                 .maxSharedLocalMemory = pose().target.slmBytes};
  // Largest first, since the specification promises no order.
  for (uint32_t size = 32; size >= pose().target.subgroupSize; size /= 2) {
    properties->subGroupSizes[properties->numSubGroupSizes++] = size;
  }
}

void getModuleProperties(ze::DeviceHandle, ze::DeviceModuleProperties* properties) {
  using ze::intel::DotProductProperties;
  constexpr uint32_t kDp4a = 0x1;
  properties->spirvVersionSupported = 0x10004;
  properties->flags = pose().target.hasF64 ? 3 : 1;
  if (auto* dotProduct = findChained<DotProductProperties>(properties->pNext)) {
    dotProduct->flags = kDp4a | (pose().target.hasDpas ? DotProductProperties::kDpas : 0);
  }
}

void getQueueGroups(ze::DeviceHandle, uint32_t* count, ze::CommandQueueGroupProperties* groups) {
  constexpr auto kCopy = static_cast<uint32_t>(ze::CommandQueueGroupPropertyFlag::Copy);
  constexpr auto kCompute = static_cast<uint32_t>(ze::CommandQueueGroupPropertyFlag::Compute);
  const uint32_t room = std::exchange(*count, kComputeOrdinal + 1);
  for (uint32_t ordinal = 0; groups != nullptr && ordinal < std::min(room, *count); ++ordinal) {
    groups[ordinal] = {.flags = ordinal == kComputeOrdinal ? kCopy | kCompute : kCopy, .numQueues = 1};
  }
}

void createContext(ze::DriverHandle, const ze::ContextDesc*, ze::ContextHandle* handle) {
  const auto context = std::make_shared<Context>();
  context->simulator = sim::createSimulator(pose().target);
  publish(context, handle);
}

void getContextStatus(ze::ContextHandle context) {
  if (lookUp<Context>(context)->isLost) throw Refusal{ze::Result::ErrorDeviceLost};
}

}  // namespace

const Pose& pose() {
  static const Pose kPoses[] = {
      // Name, sub-group size, block IO, DPAS, f64, SLM and group size; then the PCI id and the IP version.
      {{"bmg", 16, true, true, true, true, 128 << 10, 1024}, 0xe20b, ip(20, 1, 0)},
      {{"pvc", 16, true, true, true, true, 128 << 10, 1024}, 0x0bd5, ip(12, 60, 7)},
      {{"dg2", 8, false, true, false, true, 64 << 10, 1024}, 0x56a0, ip(12, 55, 8)},
      {{"tgl", 8, false, false, false, true, 64 << 10, 1024}, 0x9a49, ip(12, 0, 0)},
  };
  const char* const name = std::getenv("XETILE_TEST_DRIVER_DEVICE");
  for (const Pose& candidate : kPoses) {
    if (name != nullptr && candidate.target.name == name) return candidate;
  }
  misuse(ze::Result::ErrorUninitialized, "XETILE_TEST_DRIVER_DEVICE must be bmg, pvc, dg2 or tgl");
}

XETILE_TABLE(zeGetGlobal) {
  XETILE_SLOT(0, Init, init);
  // An older loader's table ends before this slot.
  if (version >= kApiWithInitDrivers) XETILE_SLOT(1, InitDrivers, initDrivers);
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
}

XETILE_TABLE(zeGetContext) {
  XETILE_SLOT(0, ContextCreate, createContext);
  XETILE_SLOT(1, ContextDestroy, (destroy<Context, ze::ContextHandle>));
  XETILE_SLOT(2, ContextGetStatus, getContextStatus);
}

}  // namespace xetile::standin
