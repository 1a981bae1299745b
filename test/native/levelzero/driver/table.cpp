#include "table.h"

#include <cstdlib>
#include <string>

namespace xetile::standin {

void failIfAsked(const char* call) {
  const char* const request = std::getenv("XETILE_TEST_DRIVER_FAIL");
  const std::string prefix = std::string(call) + ':';
  if (request == nullptr || !std::string_view(request).starts_with(prefix)) return;
  throw Refusal{static_cast<ze::Result>(std::strtoul(request + prefix.size(), nullptr, 0))};
}

// The loader turns down a driver that lacks one of these tables, but they may be empty.
XETILE_TABLE(zeGetEvent) {}
XETILE_TABLE(zeGetEventPool) {}
XETILE_TABLE(zeGetImage) {}
XETILE_TABLE(zeGetPhysicalMem) {}
XETILE_TABLE(zeGetSampler) {}
XETILE_TABLE(zeGetVirtualMem) {}
XETILE_TABLE(zesGetDevice) {}
XETILE_TABLE(zesGetDiagnostics) {}
XETILE_TABLE(zesGetDriver) {}
XETILE_TABLE(zesGetEngine) {}
XETILE_TABLE(zesGetFabricPort) {}
XETILE_TABLE(zesGetFan) {}
XETILE_TABLE(zesGetFirmware) {}
XETILE_TABLE(zesGetFrequency) {}
XETILE_TABLE(zesGetLed) {}
XETILE_TABLE(zesGetMemory) {}
XETILE_TABLE(zesGetPerformanceFactor) {}
XETILE_TABLE(zesGetPower) {}
XETILE_TABLE(zesGetPsu) {}
XETILE_TABLE(zesGetRas) {}
XETILE_TABLE(zesGetScheduler) {}
XETILE_TABLE(zesGetStandby) {}
XETILE_TABLE(zesGetTemperature) {}
XETILE_TABLE(zetGetCommandList) {}
XETILE_TABLE(zetGetContext) {}
XETILE_TABLE(zetGetDebug) {}
XETILE_TABLE(zetGetDevice) {}
XETILE_TABLE(zetGetKernel) {}
XETILE_TABLE(zetGetMetric) {}
XETILE_TABLE(zetGetMetricGroup) {}
XETILE_TABLE(zetGetMetricQuery) {}
XETILE_TABLE(zetGetMetricQueryPool) {}
XETILE_TABLE(zetGetMetricStreamer) {}
XETILE_TABLE(zetGetModule) {}
XETILE_TABLE(zetGetTracerExp) {}

}  // namespace xetile::standin
