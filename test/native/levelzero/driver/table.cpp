#include "table.h"

#include "device.h"
#include "ledger.h"
#include "settings.h"

namespace xetile::standin {

ze::Result answer(const std::string& call, const std::function<void()>& work) {
  const std::scoped_lock lock(driverMutex());
  const Failure& failing = settings().failing;
  const uint64_t number = ++ledger().calls[call];
  const bool fails = call == failing.call && number >= failing.first && number <= failing.last;
  // No caller can mend a failure to destroy, so it must not look like a leak of theirs.
  const bool destroys = call.ends_with("Destroy") || call.ends_with("Free");
  try {
    if (!fails || destroys) work();
  } catch (const Refusal& refusal) {
    return refusal.result;
  }
  if (!fails) return ze::Result::Success;
  ++ledger().failedCalls;
  if (failing.result == ze::Result::ErrorDeviceLost) loseAllContexts();
  return failing.result;
}

// The loader turns down a driver that lacks one of these tables, but they may be empty.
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
