#include "levelzero/module.h"

#include <algorithm>
#include <string>
#include <utility>
#include <variant>

#include "levelzero/memory.h"

namespace xetile::levelzero {
namespace {

/// Intel's compiler may address a buffer with 32-bit offsets, which its driver trusts up to this size.
constexpr size_t kLargestSmallBuffer = (size_t{4} << 30) - 8192;
constexpr const char* kLargeBufferFlag = "-ze-opt-greater-than-4GB-buffer-required";

/// Empty if it cannot be had: that must not hide the failure that the log is about.
std::string readLog(ze::ModuleBuildLogHandle log) {
  const auto& getString = loader().zeModuleBuildLogGetString;
  size_t size = 0;
  if (log == nullptr || getString.attempt(log, &size, nullptr) != ze::Result::Success) return "";
  std::string text(size, '\0');
  if (getString.attempt(log, &size, text.data()) != ze::Result::Success) return "";
  text.erase(text.find_last_not_of(std::string{'\0', '\n', ' '}) + 1);
  return text;
}

Owned<ze::ModuleHandle> createModule(const Context& context, const spirv::Binary& binary) {
  const ze::ModuleDesc desc{
      .format = ze::ModuleFormat::IlSpirv,
      .inputSize = binary.words.size() * sizeof(uint32_t),
      .pInputModule = binary.words.data(),
      .pBuildFlags = binary.buildFlags.c_str(),
  };
  ze::ModuleHandle module = nullptr;
  ze::ModuleBuildLogHandle logHandle = nullptr;
  const ze::Result result =
      loader().zeModuleCreate.attempt(context.handle(), context.device().handle, &desc, &module, &logHandle);
  const Owned<ze::ModuleBuildLogHandle> log(logHandle, {&loader().zeModuleBuildLogDestroy});
  if (result == ze::Result::Success) return {module, {&loader().zeModuleDestroy}};

  const Error error = loader().zeModuleCreate.error(result);
  const std::string text = readLog(log.get());
  const GpuInfo& gpu = context.device().info;
  fail(error.code, "Could not build ", binary.entryPoint, " for ", gpu.name, " with driver ", gpu.driverVersion, ": ",
       error.what(), text.empty() ? "" : " The driver's log:\n", text);
}

Owned<ze::KernelHandle> createKernel(ze::ModuleHandle module, const std::string& name) {
  const ze::KernelDesc desc{.pKernelName = name.c_str()};
  return create(loader().zeKernelCreate, loader().zeKernelDestroy, module, &desc);
}

/// Shared, so that a launch can outlive its Kernel. The members are destroyed last to first, as Level Zero requires.
struct Handles {
  Handles(std::shared_ptr<Context> owner, const spirv::Binary& binary)
      : context(std::move(owner)),
        module(createModule(*context, binary)),
        kernel(createKernel(module.get(), binary.entryPoint)) {}

  std::shared_ptr<Context> context;
  Owned<ze::ModuleHandle> module;
  Owned<ze::KernelHandle> kernel;
};

std::shared_ptr<const Handles> build(Queue& queue, const spirv::Binary& binary, const Cancellation& cancellation) {
  std::shared_ptr<const Handles> handles;
  queue.perform([&] { handles = std::make_shared<const Handles>(queue.context(), binary); }, cancellation);
  return handles;
}

bool hasLargeBuffer(const spirv::Dispatch& dispatch) {
  return std::ranges::any_of(dispatch.arguments, [](const spirv::Argument& argument) {
    const auto* const pointer = std::get_if<spirv::PointerArgument>(&argument);
    return pointer != nullptr && pointer->memory->size() > kLargestSmallBuffer;
  });
}

/// Drivers need not check this, and may wrap.
void checkGroupCount(const spirv::Dispatch& dispatch, const Device& device) {
  for (size_t axis = 0; axis < dispatch.groupCount.size(); ++axis) {
    if (dispatch.groupCount[axis] <= device.maxGroupCount[axis]) continue;
    fail(code::kUnsupported, device.info.name, " runs at most ", device.maxGroupCount[axis], " workgroups along axis ",
         axis, ", but the grid has ", dispatch.groupCount[axis], ". Split the launch.");
  }
}

/// The arguments and the group size are state of the kernel's handle, which the driver copies when the launch is
/// appended.
Command prepareLaunch(const std::shared_ptr<const Handles>& handles, const spirv::Dispatch& dispatch) {
  const ze::KernelHandle kernel = handles->kernel.get();
  const ze::GroupCount groups{dispatch.groupCount[0], dispatch.groupCount[1], dispatch.groupCount[2]};
  const auto record = [kernel, groups](ze::CommandListHandle list, ze::EventHandle timestamps) {
    loader().zeCommandListAppendLaunchKernel(list, kernel, &groups, timestamps, 0, nullptr);
  };
  Command command{.record = record, .resources = {handles}, .kernelTime = dispatch.kernelTime};

  loader().zeKernelSetGroupSize(kernel, dispatch.groupSize[0], dispatch.groupSize[1], dispatch.groupSize[2]);
  for (uint32_t index = 0; index < dispatch.arguments.size(); ++index) {
    if (const auto* const scalar = std::get_if<spirv::ScalarArgument>(&dispatch.arguments[index])) {
      loader().zeKernelSetArgumentValue(kernel, index, scalar->size, &scalar->bits);
      continue;
    }
    const auto& pointer = std::get<spirv::PointerArgument>(dispatch.arguments[index]);
    const void* const address = locate(pointer, *handles->context);
    loader().zeKernelSetArgumentValue(kernel, index, sizeof address, static_cast<const void*>(&address));
    command.resources.push_back(pointer.memory);
  }
  return command;
}

class Kernel final : public spirv::LoadedKernel {
 public:
  Kernel(Queue& queue, const spirv::Binary& binary)
      : queue_(queue), binary_(binary), usual_(build(queue, binary, {})) {}

  void run(const spirv::Dispatch& dispatch, const Cancellation& cancellation) override {
    checkGroupCount(dispatch, queue_.context()->device());
    const auto& handles = hasLargeBuffer(dispatch) ? forLargeBuffers(cancellation) : usual_;
    queue_.submit([&] { return prepareLaunch(handles, dispatch); }, cancellation);
  }

 private:
  /// A build of its own, since 64-bit addressing is slower.
  const std::shared_ptr<const Handles>& forLargeBuffers(const Cancellation& cancellation) {
    if (large_) return large_;
    spirv::Binary binary = binary_;
    binary.buildFlags += concat(binary.buildFlags.empty() ? "" : " ", kLargeBufferFlag);
    return large_ = build(queue_, binary, cancellation);
  }

  Queue& queue_;
  spirv::Binary binary_;
  std::shared_ptr<const Handles> usual_;
  std::shared_ptr<const Handles> large_;
};

}  // namespace

std::unique_ptr<spirv::LoadedKernel> buildKernel(Queue& queue, const spirv::Binary& binary) {
  return std::make_unique<Kernel>(queue, binary);
}

}  // namespace xetile::levelzero
