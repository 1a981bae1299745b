#include <future>

#include "binding/device_handle.h"
#include "binding/values.h"
#include "cpu/simd/primitives.h"
#include "levelzero/gpu.h"
#include "sim/simulator.h"
#include "support/thread_pool.h"

namespace xetile::binding {
namespace {

Napi::Value startThreads(const Napi::CallbackInfo& info) {
  ThreadPool::configure(static_cast<size_t>(toInteger(info[0])));
  return Napi::Number::New(info.Env(), static_cast<double>(ThreadPool::shared().size()));
}

Napi::Value instructionSet(const Napi::CallbackInfo& info) {
  return Napi::String::New(info.Env(), cpu::simd::primitives().name);
}

Napi::Value discoverGpus(const Napi::CallbackInfo& info) {
  const levelzero::Discovery& discovery = levelzero::discover();
  auto gpus = Napi::Array::New(info.Env());
  for (const levelzero::GpuInfo& gpu : discovery.gpus) {
    auto entry = Napi::Object::New(info.Env());
    entry.Set("name", gpu.name);
    entry.Set("ipVersion", gpu.ipVersion);
    entry.Set("hasBlockIo", gpu.hasBlockIo);
    entry.Set("hasDpas", gpu.hasDpas);
    gpus.Set(gpus.Length(), entry);
  }
  auto result = Napi::Object::New(info.Env());
  result.Set("gpus", gpus);
  result.Set("problem", discovery.problem);
  return result;
}

Napi::Value openCpu(const Napi::CallbackInfo& info) {
  return DeviceHandle::open(info.Env(), runtime::createCpuDevice());
}

Napi::Value openSimulator(const Napi::CallbackInfo& info) {
  const Target target = toTarget(info[0]);
  return DeviceHandle::open(info.Env(), runtime::createSpirvDevice(sim::createSimulator(target), target));
}

Napi::Value openGpu(const Napi::CallbackInfo& info) {
  const auto index = static_cast<size_t>(toInteger(info[0]));
  if (index >= levelzero::discover().gpus.size()) fail(code::kNoDevice, "There is no GPU ", index, ".");
  return DeviceHandle::open(info.Env(), runtime::createSpirvDevice(levelzero::openGpu(index), toTarget(info[1])));
}

/// Each queue waits only for work that was enqueued earlier, so no two can wait for each other.
Napi::Value waitFor(const Napi::CallbackInfo& info) {
  DeviceHandle& waiting = DeviceHandle::from(info[0]);
  const auto reached = std::make_shared<std::promise<void>>();
  const std::shared_future<void> signal = reached->get_future();
  DeviceHandle::from(info[1]).enqueueOnHost(info.Env(),
                                            [reached](const Cancellation& /*cancellation*/) { reached->set_value(); });
  waiting.enqueueOnHost(info.Env(), [signal](const Cancellation& cancellation) {
    while (!cancellation.requested() && signal.wait_for(std::chrono::milliseconds(10)) != std::future_status::ready) {
    }
  });
  return info.Env().Undefined();
}

}  // namespace

void defineDeviceFunctions(Napi::Object exports) {
  define(exports, "startThreads", startThreads);
  define(exports, "instructionSet", instructionSet);
  define(exports, "discoverGpus", discoverGpus);
  define(exports, "openCpu", openCpu);
  define(exports, "openSimulator", openSimulator);
  define(exports, "openGpu", openGpu);
  define(exports, "waitFor", waitFor);
}

}  // namespace xetile::binding
