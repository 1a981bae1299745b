#include "levelzero/discovery.h"

#include <algorithm>
#include <optional>
#include <span>

#include "levelzero/intel_extensions.h"
#include "levelzero/loader.h"

namespace xetile::levelzero {
namespace {

/// Level Zero lists things in two calls: one for the count, one for the items.
template <class Item, class Query>
std::vector<Item> enumerate(const Query& query) {
  uint32_t count = 0;
  query(&count, nullptr);
  std::vector<Item> items(count);
  if (count > 0) query(&count, items.data());
  items.resize(count);
  return items;
}

std::vector<ze::DriverHandle> findDrivers() {
  ze::InitDriverTypeDesc gpus;
  uint32_t available = 0;
  if (loader().zeInitDrivers.attempt(&available, nullptr, &gpus) == ze::Result::Success && available > 0) {
    return enumerate<ze::DriverHandle>(
        [&](uint32_t* count, ze::DriverHandle* drivers) { loader().zeInitDrivers(count, drivers, &gpus); });
  }

  // The loader or the driver predates API 1.10, or there is no driver that has a GPU.
  const ze::Result result = loader().zeInit.attempt(ze::InitFlag::GpuOnly);
  if (result == ze::Result::ErrorUninitialized) return {};
  if (result != ze::Result::Success) throw loader().zeInit.error(result);
  return enumerate<ze::DriverHandle>(loader().zeDriverGet);
}

std::optional<uint32_t> findComputeOrdinal(ze::DeviceHandle device) {
  const auto groups = enumerate<ze::CommandQueueGroupProperties>([&](uint32_t* count, auto properties) {
    loader().zeDeviceGetCommandQueueGroupProperties(device, count, properties);
  });
  for (uint32_t ordinal = 0; ordinal < groups.size(); ++ordinal) {
    if ((groups[ordinal].flags & static_cast<uint32_t>(ze::CommandQueueGroupPropertyFlag::Compute)) != 0)
      return ordinal;
  }
  return std::nullopt;
}

std::string askDriverVersion(ze::DriverHandle driver) {
  ze::DriverProperties properties;
  loader().zeDriverGetProperties(driver, &properties);
  const uint32_t word = properties.driverVersion;
  return concat(word >> 24, ".", word >> 16 & 0xff, ".", word & 0xffff);
}

/// Nothing if the device is not a GPU that runs kernels.
std::optional<Device> examine(ze::DriverHandle driver, ze::DeviceHandle device) {
  using ze::intel::BlockArrayProperties;
  constexpr uint32_t kBlockIo = BlockArrayProperties::kLoad | BlockArrayProperties::kStore;

  BlockArrayProperties blockArray;
  ze::DeviceIpVersionExt ip{.pNext = &blockArray};
  ze::DeviceProperties properties{.pNext = &ip};
  loader().zeDeviceGetProperties(device, &properties);
  if (properties.type != ze::DeviceType::Gpu) return std::nullopt;
  const std::optional<uint32_t> ordinal = findComputeOrdinal(device);
  if (!ordinal) return std::nullopt;

  ze::DeviceComputeProperties compute;
  loader().zeDeviceGetComputeProperties(device, &compute);
  ze::intel::DotProductProperties dotProduct;
  ze::DeviceModuleProperties module{.pNext = &dotProduct};
  loader().zeDeviceGetModuleProperties(device, &module);

  GpuInfo info;
  info.name = std::string(properties.name, std::ranges::find(properties.name, '\0'));
  info.vendorId = properties.vendorId;
  info.deviceId = properties.deviceId;
  info.ipVersion = ip.ipVersion;
  info.driverVersion = askDriverVersion(driver);
  info.subgroupSizes.assign(compute.subGroupSizes, compute.subGroupSizes + std::min(compute.numSubGroupSizes, 8U));
  std::ranges::sort(info.subgroupSizes);
  info.hasBlockIo = (blockArray.flags & kBlockIo) == kBlockIo;
  info.hasDpas = (dotProduct.flags & ze::intel::DotProductProperties::kDpas) != 0;
  info.hasF16 = (module.flags & 1) != 0;
  info.hasF64 = (module.flags & 2) != 0;
  info.slmBytes = compute.maxSharedLocalMemory;
  info.maxGroupSize = compute.maxTotalGroupSize;
  info.spirvVersion = module.spirvVersionSupported;
  info.maxAllocationBytes = properties.maxMemAllocSize;
  return Device{driver, device, *ordinal, info};
}

void addDevicesOf(ze::DriverHandle driver, std::vector<Device>& devices) {
  const auto handles = enumerate<ze::DeviceHandle>(
      [&](uint32_t* count, ze::DeviceHandle* items) { loader().zeDeviceGet(driver, count, items); });
  for (const ze::DeviceHandle handle : handles) {
    if (const std::optional<Device> device = examine(driver, handle)) devices.push_back(*device);
  }
}

/// Level Zero gives one and the same result for a missing driver, a missing permission and a missing GPU.
std::string explainAbsence(const std::vector<RenderNode>& nodes) {
  const char* const install = nodes.empty() ? "If this machine has an Intel GPU, install" : "Install";
  if (!loader().library.isOpen()) {
    return concat("There is no Level Zero loader (", loader().library.failure(), "). ", install,
                  " the loader and Intel's driver: libze1 and libze-intel-gpu1 on Debian and Ubuntu.");
  }
  if (const Library driver(kIntelDriverLibrary); !driver.isOpen()) {
    return concat("There is no Level Zero driver for Intel GPUs (", driver.failure(), "). ", install,
                  " it: libze-intel-gpu1 on Debian and Ubuntu.");
  }
  if (nodes.empty()) {
    return "There is no Intel GPU under /dev/dri. If this machine has one, check that the i915 or xe kernel module is "
           "loaded, and that a container is given /dev/dri.";
  }
  const auto denied = std::ranges::find(nodes, false, &RenderNode::isAccessible);
  if (denied != nodes.end()) {
    return concat("This user has no permission to open ", denied->path,
                  ". Join the group that owns it, usually `render`, and log in again.");
  }
  return concat("Intel's Level Zero driver does not offer the GPU at ", nodes.front().path,
                ". Update the driver, and check that ZE_AFFINITY_MASK does not hide the GPU.");
}

}  // namespace

Inventory takeInventory(const std::string& root) {
  std::vector<Device> devices;
  std::string failure;
  // One broken driver must not hide the GPUs of another.
  const auto tolerate = [&](const auto& step) {
    try {
      step();
    } catch (const Error& error) {
      failure = concat(error.what(), " Update Intel's GPU driver.");
    }
  };

  std::vector<ze::DriverHandle> drivers;
  if (loader().library.isOpen()) tolerate([&] { drivers = findDrivers(); });
  for (const ze::DriverHandle driver : drivers) tolerate([&] { addDevicesOf(driver, devices); });

  if (!devices.empty()) return {devices, ""};
  return {{}, failure.empty() ? explainAbsence(findIntelRenderNodes(root)) : failure};
}

}  // namespace xetile::levelzero
