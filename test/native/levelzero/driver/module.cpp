// Modules, their build logs and their kernels.
#include "module.h"

#include <algorithm>
#include <cstring>

#include "memory.h"
#include "signatures.h"
#include "table.h"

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
  std::map<std::string, Function> functions;
};

struct Kernel : Object {
  static constexpr const char* kKind = "kernel";

  std::shared_ptr<Module> module;
  const Module::Function* function = nullptr;
  std::array<uint32_t, 3> groupSize{};
  std::map<uint32_t, uint64_t> arguments;
};

std::shared_ptr<Module> build(const std::shared_ptr<Context>& context, const ze::ModuleDesc& desc) {
  spirv::Binary binary;
  binary.words.resize(desc.inputSize / sizeof(uint32_t));
  std::memcpy(binary.words.data(), desc.pInputModule, binary.words.size() * sizeof(uint32_t));
  binary.buildFlags = desc.pBuildFlags != nullptr ? desc.pBuildFlags : "";

  auto module = std::make_shared<Module>();
  module->context = context;
  for (const auto& [name, parameters] : readSignatures(binary.words)) {
    binary.entryPoint = name;
    module->functions[name] = {parameters, context->simulator->load(binary)};
  }
  return module;
}

void createModule(ze::ContextHandle context, ze::DeviceHandle, const ze::ModuleDesc* desc, ze::ModuleHandle* handle,
                  ze::ModuleBuildLogHandle* logHandle) {
  const auto log = std::make_shared<BuildLog>();
  if (logHandle != nullptr) publish(log, logHandle);
  try {
    publish(build(lookUp<Context>(context), *desc), handle);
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
  kernel->function = &found->second;
  publish(kernel, handle);
}

void setGroupSize(ze::KernelHandle handle, uint32_t x, uint32_t y, uint32_t z) {
  const uint64_t items = uint64_t{x} * y * z;
  if (items == 0 || items > pose().target.maxGroupSize) throw Refusal{Result::ErrorInvalidGroupSizeDimension};
  lookUp<Kernel>(handle)->groupSize = {x, y, z};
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
  const std::optional<Place> place = findPlace(reinterpret_cast<const void*>(bits->second));
  if (!place) misuse(Result::ErrorInvalidArgument, "argument ", index, " does not point into device memory");
  return *place;
}

}  // namespace

Command prepareLaunch(ze::KernelHandle handle, const ze::GroupCount& groups) {
  const auto kernel = lookUp<Kernel>(handle);
  spirv::Dispatch dispatch{{groups.groupCountX, groups.groupCountY, groups.groupCountZ}, kernel->groupSize, {}};
  for (uint32_t index = 0; index < kernel->function->parameters.size(); ++index) {
    dispatch.arguments.push_back(resolveArgument(*kernel, index));
  }
  return [kernel, dispatch] { kernel->function->code->run(dispatch, Cancellation{}); };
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
