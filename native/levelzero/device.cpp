#include "levelzero/device.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "levelzero/intel_extensions.h"
#include "levelzero/loader.h"

namespace xetile::levelzero {
namespace {

using ze::intel::BlockArrayProperties;
using ze::intel::DotProductProperties;

template <size_t Size>
std::string textOf(const char (&field)[Size]) {
  return {field, std::ranges::find(field, '\0')};
}

std::string hexadecimal(uint32_t value, int digits) {
  return concat(std::hex, std::setfill('0'), std::setw(digits), value);
}

std::optional<uint32_t> findComputeOrdinal(ze::DeviceHandle device) {
  const auto groups = enumerate<ze::CommandQueueGroupProperties>([&](uint32_t* count, auto properties) {
    loader().zeDeviceGetCommandQueueGroupProperties(device, count, properties);
  });
  for (uint32_t ordinal = 0; ordinal < groups.size(); ++ordinal) {
    if ((groups[ordinal].flags & maskOf(ze::CommandQueueGroupPropertyFlag::Compute)) != 0) return ordinal;
  }
  return std::nullopt;
}

/// The specification only has the word grow with each release. This is how Intel fills it.
std::string askDriverVersion(ze::DriverHandle driver) {
  ze::DriverProperties properties;
  loader().zeDriverGetProperties(driver, &properties);
  const uint32_t word = properties.driverVersion;
  return concat(word >> 24, ".", word >> 16 & 0xff, ".", word & 0xffff);
}

bool canLiftAllocationLimit(ze::DriverHandle driver) {
  const auto extensions = enumerate<ze::DriverExtensionProperties>(
      [&](uint32_t* count, auto items) { loader().zeDriverGetExtensionProperties(driver, count, items); });
  return std::ranges::any_of(extensions, [](const ze::DriverExtensionProperties& extension) {
    return textOf(extension.name) == ze::kRelaxedAllocationLimitsExpName;
  });
}

/// Of the first of the device's memories, which is where we allocate.
uint64_t askMemoryBytes(ze::DeviceHandle device) {
  const auto memories = enumerate<ze::DeviceMemoryProperties>(
      [&](uint32_t* count, auto items) { loader().zeDeviceGetMemoryProperties(device, count, items); });
  return memories.empty() ? 0 : memories.front().totalSize;
}

void askComputeProperties(Device& device) {
  ze::DeviceComputeProperties properties;
  loader().zeDeviceGetComputeProperties(device.handle, &properties);
  const size_t sizes = std::min<size_t>(properties.numSubGroupSizes, std::size(properties.subGroupSizes));
  device.info.subgroupSizes.assign(properties.subGroupSizes, properties.subGroupSizes + sizes);
  std::ranges::sort(device.info.subgroupSizes);
  device.info.slmBytes = properties.maxSharedLocalMemory;
  // Our workgroups lie along x.
  device.info.maxGroupSize = std::min(properties.maxTotalGroupSize, properties.maxGroupSizeX);
  device.maxGroupCount = {properties.maxGroupCountX, properties.maxGroupCountY, properties.maxGroupCountZ};
}

void askModuleProperties(Device& device) {
  DotProductProperties dotProduct;
  ze::DeviceModuleProperties properties{.pNext = &dotProduct};
  loader().zeDeviceGetModuleProperties(device.handle, &properties);
  device.info.hasDpas = (dotProduct.flags & DotProductProperties::kDpas) != 0;
  device.info.hasF16 = (properties.flags & maskOf(ze::DeviceModuleFlag::Fp16)) != 0;
  device.info.hasF64 = (properties.flags & maskOf(ze::DeviceModuleFlag::Fp64)) != 0;
  device.info.spirvVersion = properties.spirvVersionSupported;
}

/// We ask for ticks per second, since the other form is rounded to whole nanoseconds per tick. A driver that predates
/// API 1.2 answers in that form all the same, and no clock is so slow that the two could be confused.
Timer timerOf(const ze::DeviceProperties& properties) {
  constexpr double kSlowestClock = 1e5;
  const auto resolution = static_cast<double>(properties.timerResolution);
  return {resolution < kSlowestClock ? resolution : 1e9 / resolution, properties.kernelTimestampValidBits};
}

std::string identityOf(const GpuInfo& info) {
  const uint32_t ip = info.ipVersion;
  return concat(hexadecimal(info.vendorId, 4), "-", hexadecimal(info.deviceId, 4), "-", ip >> 22, ".", ip >> 14 & 0xff,
                ".", ip & 0x3fff, "-", info.executionUnits, "eu-", info.driverVersion);
}

}  // namespace

std::chrono::nanoseconds Timer::elapsed(const ze::KernelTimestampData& timestamps) const {
  const uint64_t mask = validBits == 0 || validBits >= 64 ? UINT64_MAX : (uint64_t{1} << validBits) - 1;
  const uint64_t ticks = (timestamps.kernelEnd - timestamps.kernelStart) & mask;
  return std::chrono::nanoseconds(std::llround(static_cast<double>(ticks) * nanosecondsPerTick));
}

std::optional<Device> examineDevice(ze::DriverHandle driver, ze::DeviceHandle handle) {
  constexpr uint32_t kBlockIo = BlockArrayProperties::kLoad | BlockArrayProperties::kStore;

  BlockArrayProperties blockArray;
  ze::DeviceIpVersionExt ip{.pNext = &blockArray};
  ze::DeviceProperties properties{.stype = ze::StructureType::DeviceProperties12, .pNext = &ip};
  loader().zeDeviceGetProperties(handle, &properties);
  if (properties.type != ze::DeviceType::Gpu) return std::nullopt;
  const std::optional<uint32_t> ordinal = findComputeOrdinal(handle);
  if (!ordinal) return std::nullopt;

  Device device{driver, handle, *ordinal, properties.maxMemAllocSize, {}, timerOf(properties), {}};
  askComputeProperties(device);
  askModuleProperties(device);
  GpuInfo& info = device.info;
  info.name = textOf(properties.name);
  for (const uint8_t byte : properties.uuid) info.uuid += hexadecimal(byte, 2);
  info.vendorId = properties.vendorId;
  info.deviceId = properties.deviceId;
  info.ipVersion = ip.ipVersion;
  info.driverVersion = askDriverVersion(driver);
  info.isIntegrated = (properties.flags & maskOf(ze::DevicePropertyFlag::Integrated)) != 0;
  info.executionUnits = properties.numSlices * properties.numSubslicesPerSlice * properties.numEUsPerSubslice;
  info.hasBlockIo = (blockArray.flags & kBlockIo) == kBlockIo;
  info.memoryBytes = std::max(askMemoryBytes(handle), properties.maxMemAllocSize);
  info.maxAllocationBytes = canLiftAllocationLimit(driver) ? info.memoryBytes : properties.maxMemAllocSize;
  info.identity = identityOf(info);
  return device;
}

}  // namespace xetile::levelzero
