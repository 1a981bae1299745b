// Modules, their build logs and their kernels.
#include "module.h"

#include <algorithm>
#include <cstring>

#include "ledger.h"
#include "memory.h"
#include "settings.h"
#include "table.h"
#include "words.h"

namespace xetile::standin {
namespace {

using ze::Result;

struct BuildLog : Object {
  static constexpr const char* kKind = "build log";

  std::string text;
};

struct Module : Object {
  static constexpr const char* kKind = "module";

  struct Function {
    std::vector<Parameter> parameters;
    std::unique_ptr<spirv::LoadedKernel> code;
  };

  std::shared_ptr<Context> context;
  const Gpu* gpu = nullptr;
  bool takesLargeBuffers = false;
  std::map<std::string, Function> functions;
};

struct Kernel : Object {
  static constexpr const char* kKind = "kernel";

  std::shared_ptr<Module> module;
  std::string name;
  const Module::Function* function = nullptr;
  std::array<uint32_t, 3> groupSize{};
  std::map<uint32_t, uint64_t> arguments;
};

void refuseWhatIsUnknown(std::span<const uint32_t> words) {
  constexpr uint32_t kSpirv12 = 0x0001'0200;
  refusePaths(words, settings().refuses);
  if (!settings().isOld) return;
  refusePaths(words, {"block-io", "dpas"});
  if (words[1] > kSpirv12) fail(code::kBuildFailed, "error: this compiler reads SPIR-V up to 1.2");
}

std::shared_ptr<Module> build(const std::shared_ptr<Context>& context, const Gpu& gpu, const ze::ModuleDesc& desc) {
  spirv::Binary binary;
  binary.words.resize(desc.inputSize / sizeof(uint32_t));
  std::memcpy(binary.words.data(), desc.pInputModule, binary.words.size() * sizeof(uint32_t));
  binary.buildFlags = desc.pBuildFlags != nullptr ? desc.pBuildFlags : "";
  refuseWhatIsUnknown(binary.words);
  if (!settings().miscomputes.empty()) binary.words = spoilPaths(binary.words, settings().miscomputes);

  auto module = std::make_shared<Module>();
  module->context = context;
  module->gpu = &gpu;
  module->takesLargeBuffers = binary.buildFlags.find("-ze-opt-greater-than-4GB-buffer-required") != std::string::npos;
  for (const auto& [name, parameters] : readSignatures(binary.words)) {
    binary.entryPoint = name;
    module->functions[name] = {parameters, gpu.simulator->load(binary)};
    ledger().builds.push_back(binary.buildFlags.empty() ? name : concat(name, " ", binary.buildFlags));
  }
  return module;
}

void createModule(ze::ContextHandle context, ze::DeviceHandle device, const ze::ModuleDesc* desc,
                  ze::ModuleHandle* handle, ze::ModuleBuildLogHandle* logHandle) {
  const auto log = std::make_shared<BuildLog>();
  if (logHandle != nullptr) publish(log, logHandle);
  try {
    publish(build(lookUpUsable(context), gpuOf(device), *desc), handle);
  } catch (const Error& error) {
    log->text = error.what();
    throw Refusal{Result::ErrorModuleBuildFailure};
  }
}

void getLogString(ze::ModuleBuildLogHandle handle, size_t* size, char* text) {
  const std::string& log = lookUp<BuildLog>(handle)->text;
  if (text != nullptr) std::copy_n(log.c_str(), std::min(*size, log.size() + 1), text);
  *size = log.size() + 1;
}

void createKernel(ze::ModuleHandle module, const ze::KernelDesc* desc, ze::KernelHandle* handle) {
  const auto kernel = std::make_shared<Kernel>();
  kernel->module = lookUp<Module>(module);
  const auto found = kernel->module->functions.find(desc->pKernelName);
  if (found == kernel->module->functions.end()) throw Refusal{Result::ErrorInvalidKernelName};
  kernel->name = found->first;
  kernel->function = &found->second;
  publish(kernel, handle);
}

void setGroupSize(ze::KernelHandle handle, uint32_t x, uint32_t y, uint32_t z) {
  const uint64_t items = uint64_t{x} * y * z;
  const auto kernel = lookUp<Kernel>(handle);
  if (items == 0 || items > kernel->module->gpu->pose->maxGroupSize)
    throw Refusal{Result::ErrorInvalidGroupSizeDimension};
  kernel->groupSize = {x, y, z};
}

void setArgument(ze::KernelHandle handle, uint32_t index, size_t size, const void* value) {
  const auto kernel = lookUp<Kernel>(handle);
  const std::vector<Parameter>& parameters = kernel->function->parameters;
  if (index >= parameters.size()) throw Refusal{Result::ErrorInvalidKernelArgumentIndex};
  if (size != parameters[index].size) throw Refusal{Result::ErrorInvalidKernelArgumentSize};
  uint64_t bits = 0;
  std::memcpy(&bits, value, std::min(size, sizeof bits));
  kernel->arguments[index] = bits;
}

spirv::Argument resolveArgument(const Kernel& kernel, uint32_t index) {
  const auto bits = kernel.arguments.find(index);
  if (bits == kernel.arguments.end()) misuse(Result::ErrorInvalidArgument, "argument ", index, " was never set");
  const Parameter parameter = kernel.function->parameters[index];
  if (!parameter.isPointer) return spirv::ScalarArgument{bits->second, parameter.size};
  const Place place = findPlace(reinterpret_cast<const void*>(bits->second), 1, *kernel.module->context);
  if (place.gpu != kernel.module->gpu) {
    misuse(Result::ErrorInvalidArgument, "argument ", index, " does not point into the device's memory");
  }
  if (place.pointer.memory->size() > kMaxAllocationBytes && !kernel.module->takesLargeBuffers) {
    misuse(Result::ErrorInvalidArgument, "argument ", index, " is above 4 GB, and the module was not built for that");
  }
  return place.pointer;
}

}  // namespace

Launch prepareLaunch(ze::KernelHandle handle, const ze::GroupCount& groups, const Context& context, const Gpu& gpu) {
  const auto kernel = lookUp<Kernel>(handle);
  if (kernel->module->context.get() != &context || kernel->module->gpu != &gpu) {
    misuse(Result::ErrorInvalidArgument, "the kernel is of another context or device");
  }
  spirv::Dispatch dispatch{{groups.groupCountX, groups.groupCountY, groups.groupCountZ}, kernel->groupSize, {}};
  for (uint32_t index = 0; index < kernel->function->parameters.size(); ++index) {
    dispatch.arguments.push_back(resolveArgument(*kernel, index));
  }
  return {kernel->name, [kernel, dispatch](const Cancellation& loss) {
            if (!settings().miscomputes.contains("all")) kernel->function->code->run(dispatch, loss);
          }};
}

XETILE_TABLE(zeGetModule) {
  XETILE_SLOT(0, ModuleCreate, createModule);
  XETILE_SLOT(1, ModuleDestroy, (destroy<Module, ze::ModuleHandle>));
}

XETILE_TABLE(zeGetModuleBuildLog) {
  XETILE_SLOT(0, ModuleBuildLogDestroy, (destroy<BuildLog, ze::ModuleBuildLogHandle>));
  XETILE_SLOT(1, ModuleBuildLogGetString, getLogString);
}

XETILE_TABLE(zeGetKernel) {
  XETILE_SLOT(0, KernelCreate, createKernel);
  XETILE_SLOT(1, KernelDestroy, (destroy<Kernel, ze::KernelHandle>));
  XETILE_SLOT(3, KernelSetGroupSize, setGroupSize);
  XETILE_SLOT(6, KernelSetArgumentValue, setArgument);
}

}  // namespace xetile::standin
