#include "binding/device_handle.h"
#include "binding/values.h"
#include "cpu/simd/instruction_set.h"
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
  return Napi::String::New(info.Env(), cpu::simd::instructionSetName());
}

Napi::Value discoverGpus(const Napi::CallbackInfo& info) {
  const levelzero::Discovery& discovery = levelzero::discover();
  auto gpus = Napi::Array::New(info.Env());
  for (const levelzero::GpuInfo& gpu : discovery.gpus) {
    auto entry = Napi::Object::New(info.Env());
    entry.Set("name", gpu.name);
    entry.Set("identity", gpu.identity);
    entry.Set("vendorId", gpu.vendorId);
    entry.Set("ipVersion", gpu.ipVersion);
    entry.Set("driverVersion", gpu.driverVersion);
    entry.Set("isIntegrated", gpu.isIntegrated);
    entry.Set("subgroupSize", gpu.subgroupSizes.empty() ? 0 : gpu.subgroupSizes.front());
    entry.Set("hasBlockIo", gpu.hasBlockIo);
    entry.Set("hasDpas", gpu.hasDpas);
    entry.Set("hasF64", gpu.hasF64);
    entry.Set("slmBytes", gpu.slmBytes);
    entry.Set("maxGroupSize", gpu.maxGroupSize);
    entry.Set("memoryBytes", static_cast<double>(gpu.memoryBytes));
    gpus.Set(gpus.Length(), entry);
  }
  auto result = Napi::Object::New(info.Env());
  result.Set("gpus", gpus);
  result.Set("problem", discovery.problem);
  return result;
}

Napi::Value openCpu(const Napi::CallbackInfo& info) { return DeviceHandle::open(info[0], runtime::createCpuDevice()); }

Napi::Value openSimulator(const Napi::CallbackInfo& info) {
  return DeviceHandle::open(info[0], runtime::createSimulatedDevice(sim::createSimulator(toTarget(info[1]))));
}

Napi::Value openGpu(const Napi::CallbackInfo& info) {
  const auto index = static_cast<size_t>(toInteger(info[1]));
  return DeviceHandle::open(info[0], runtime::createGpuDevice(levelzero::openGpu(index)));
}

Napi::Value close(const Napi::CallbackInfo& info) {
  DeviceHandle::close(info[0]);
  return info.Env().Undefined();
}

Napi::Value follow(const Napi::CallbackInfo& info) {
  DeviceHandle::from(info[0]).queue.follow(DeviceHandle::from(info[1]).queue);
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
  define(exports, "close", close);
  define(exports, "follow", follow);
}

}  // namespace xetile::binding
