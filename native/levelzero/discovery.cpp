#include "levelzero/discovery.h"

#include <algorithm>
#include <optional>

#include "levelzero/loader.h"

namespace xetile::levelzero {
namespace {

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

std::vector<ze::DeviceHandle> findDevices(ze::DriverHandle driver) {
  return enumerate<ze::DeviceHandle>(
      [&](uint32_t* count, ze::DeviceHandle* items) { loader().zeDeviceGet(driver, count, items); });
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
  // One broken driver or device must not hide the others.
  const auto tolerate = [&](const auto& step) {
    try {
      step();
    } catch (const Error& error) {
      failure = error.what();
    }
  };

  std::vector<ze::DriverHandle> drivers;
  if (loader().library.isOpen()) tolerate([&] { drivers = findDrivers(); });
  closeDriversAtExit();
  for (const ze::DriverHandle driver : drivers) {
    std::vector<ze::DeviceHandle> handles;
    tolerate([&] { handles = findDevices(driver); });
    for (const ze::DeviceHandle handle : handles) {
      tolerate([&] {
        if (const std::optional<Device> device = examineDevice(driver, handle)) devices.push_back(*device);
      });
    }
  }

  if (!devices.empty()) return {devices, ""};
  return {{}, failure.empty() ? explainAbsence(findIntelRenderNodes(root)) : failure};
}

}  // namespace xetile::levelzero
